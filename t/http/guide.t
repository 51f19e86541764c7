# The steps and recipes of docs/guide.md, read from the page itself.

use v5.36;

use FindBin;
use lib "$FindBin::Bin/../lib";

use Test::More;
use XACML::Test;

my $guide = slurp(project_path('docs/guide.md'));

my $documents = backend();
$documents->reply(json => { owner => 'alice', state => 'draft' });

my ($steps) = $guide =~ /(.*)^## Recipes/ms;
my ($first_policy, $rule) = $steps =~ /^```xml\n(.*?)^```/msg;
my $settings = join q{}, $steps =~ /^```xacml\n(.*?)^```/msg;
$settings =~ s{/var/log/xacml}{%%DIR%%/state};
$settings =~ s{http://127.0.0.1:9000}{$documents->url}e;

each_server 'the steps',
    { auth => 1, settings => $settings, files => { 'policy.xml' => $first_policy } }, sub ($s) {
    my $response = $s->get('/documents/7', user => 'alice');
    passes $s, $response, 'shadow mode blocks nothing';
    is $s->logged($response)->{result}, 'refused', 'though the first policy permits nothing';

    $s->configure(
        settings => $settings =~ s/shadow/on/r,
        files    => { 'policy.xml' => $first_policy =~ s{<Target/>\K}{$rule}r }
    );
    ok $s->reload, 'the rule is added, and the engine switched on';
    is xacml(qw(check --strict --settings), $s->path('xacml.conf'))->{stderr}, q{}, 'they fit';
    passes $s, $s->get('/documents/7', user => 'alice'), 'the owner reads';
    refused $s, $s->get('/documents/7', user => 'bob'),   403, 'another user does not';
    refused $s, $s->get('/forgotten',   user => 'alice'), 403, 'a forgotten route is closed';
    };

my %files =
    ('policy.xml' => policy(permit('staff', subject => 'alice', 'subject.group' => 'staff')));

sub recipe ($heading) {
    my ($text) = $guide =~ /^### \Q$heading\E\n.*?^```\w+\n(.*?)^```/ms
        or BAIL_OUT("the guide has no recipe for $heading");
    return $text =~ s{/etc/xacml/app}{%%DIR%%}gr =~ s{http://127.0.0.1:9000}{%%BACKEND%%}gr;
}

my $service = backend();
my $nginx   = recipe('auth_request') =~ s{http://127.0.0.1:4180}{$service->url}er;

with_server
    nginx => 'auth_request',
    { files => \%files, site => "server { listen 127.0.0.1:%%PORT%%; $nginx }" }, sub ($s) {
    my $is = sub ($user, $groups) {
        $service->reply(
            headers => [ 'X-Auth-Request-User' => $user, 'X-Auth-Request-Groups' => $groups ]);
    };
    $is->(alice => 'guests,staff');
    is passes($s, $s->post('/', body => 'text'), 'the right user and group')->body, 'text',
        'with a body';
    $is->(alice => 'guests');
    refused $s, $s->get('/', headers => { 'X-Auth-Request-Groups' => 'staff' }), 403,
        'a claimed group';
    $is->(bob => 'staff');
    refused $s, $s->get('/', user => 'alice'), 403, 'a claimed name';
    $service->reply(status => 401);
    refused $s, $s->get('/'), 401, 'no login';
    };

# Basic authentication and mod_setenvif stand in for the module that the recipe is about.
for my $case (
    [ mod_auth_openidc => OIDC_CLAIM_groups => 'guests,staff', 'staffers' ],
    [ Shibboleth       => affiliation       => 'guests;staff', 'guests\;staff' ],
    )
{
    my ($heading, $variable, $with_staff, $without) = @$case;
    my $basic = "AuthType Basic\nAuthName test\nAuthUserFile %%DIR%%/htpasswd\nRequire valid-user";
    my $site  = recipe($heading) =~ s/^\s*(?:OIDC|ShibRequest|Require +(?:shib|valid)).*//mgr
        =~ s/AuthType +(?:openid-connect|shibboleth)/$basic/r;
    my %options = (
        files          => \%files,
        apache_modules => ['setenvif'],
        site           => "Listen 127.0.0.1:%%PORT%%\nSetEnvIf Stand-In (.+) $variable=\$1\n$site",
    );
    with_server
        apache => $heading,
        \%options, sub ($s) {
        my $get = sub ($user, %headers) { $s->get('/', user => $user, headers => \%headers) };
        passes $s, $get->(alice => 'Stand-In' => $with_staff), 'the right user and group';
        refused $s, $get->(alice => 'Stand-In' => $without),    403, 'another group';
        refused $s, $get->(bob   => 'Stand-In' => $with_staff), 403, 'another user';
        refused $s, $get->(alice => $variable => $with_staff), 403,
            q{a header with the variable's name};
        };
}

done_testing;
