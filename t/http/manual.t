# Loads every configuration sample of README.md and docs/, and follows every link. t/README.md says
# how to mark a sample.

use v5.36;

use FindBin;
use lib "$FindBin::Bin/../lib";

use File::Basename qw(dirname);
use List::Util     qw(any);
use Test::More;
use XACML::Certificate;
use XACML::Server;
use XACML::Test;

my $NAMESPACE = 'urn:oasis:names:tc:xacml:3.0:core:schema:wd-17';

# The files that samples name and do not show.
my %FILES = (
    (map { $_ => policy(permit('all')) } qw(policy.xml app/policy.xml)),
    (map { $_ => "password\n" } qw(db.password ldap.password)),
    'mail.secret' => 'whsec_' . 'abcd' x 11 . "\n",
    'staff.csv'   => "user,roles,department\nalice,chair,physics\n",
    'docs.json'   => '[{"id": "1", "owner": {"name": "alice"}}]',
    'idp.pem'     => XACML::Certificate->new(key => 'rsa:2048')->pem,
);

sub outcome (@arguments) {
    my $result = xacml(@arguments);
    return { ok => $result->{status} == 0, output => $result->{stderr} };
}

sub relocate ($text, $dir) {
    return $text =~ s{/(?:etc|var/lib|var/log)/xacml\b}{$dir}gr;
}

sub load_settings ($text, $files, @) {
    my $dir = temp_dir();
    spew("$dir/$_", $files->{$_}) for keys %$files;
    $text .= "engine on\n"         if $text !~ /^ *engine /m;
    $text .= "policy policy.xml\n" if $text !~ /^ *policy /m;
    return outcome(qw(check --settings), spew("$dir/sample.conf", relocate($text, $dir)));
}

sub load_workflow ($text, $files, @) {
    return load_settings("workflow sample.workflow\n", { %$files, 'sample.workflow' => $text });
}

# A fragment is put inside the elements that it needs around it.
sub load_policy ($text, @) {
    my @wrappers = (
        [ qr/Apply/                           => 'Condition' ],
        [ qr/Match/                           => 'AllOf' ],
        [ qr/AllOf/                           => 'AnyOf' ],
        [ qr/AnyOf/                           => 'Target' ],
        [ qr/ObligationExpression/            => 'ObligationExpressions' ],
        [ qr/AdviceExpression/                => 'AdviceExpressions' ],
        [ qr/Target|Condition|\w+Expressions/ => 'Rule', ' RuleId="sample" Effect="Permit"' ],
    );
    for my $wrapper (@wrappers) {
        my ($inner, $outer, $attributes) = (@$wrapper, q{});
        $text = "<$outer$attributes>$text</$outer>" if $text =~ /\A<$inner\b/;
    }
    $text = <<"END" if $text =~ /\A<(?:Rule|VariableDefinition)\b/;
<Policy xmlns="$NAMESPACE" PolicyId="sample" Version="1.0" RuleCombiningAlgId=
"urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/>$text</Policy>
END
    return outcome('check', spew(temp_dir() . '/sample.xml', $text));
}

sub config_test ($name, $files, %options) {
    my $server = XACML::Server->new($name, files => $files, %options);
    return $server->config_test;
}

sub load_nginx ($text, $files, $block = 'server') {
    my %option = (main => 'nginx_main', http => 'nginx_http', server => 'site');
    $text = "server { listen 127.0.0.1:%%PORT%%; $text }" if $block eq 'server';
    return config_test(nginx => $files, $option{$block} // $block => relocate($text, '%%DIR%%'));
}

# The lines of login modules that are not installed are left out; guide.t has stand-ins for them.
sub load_apache ($text, $files, @) {
    $text =~ s/^\s*(?:OIDC|Shib|Require +shib).*//mg;
    return config_test(
        apache         => $files,
        apache_modules => [qw(dir headers rewrite)],
        site           => "Listen 127.0.0.1:%%PORT%%\n" . relocate($text, '%%DIR%%')
    );
}

my %LOADERS = (
    xacml    => \&load_settings,
    workflow => \&load_workflow,
    xml      => \&load_policy,
    nginx    => \&load_nginx,
    apache   => \&load_apache,
);

my $directives = join '|', slurp(project_path('docs/directives.md')) =~ /^ +File: +(\w+)/mg;
my $looks_like_configuration =
    qr/^\s*(?:(?:$directives|task) +[^\s:]|xacml_\w+ .*;|XACML[A-Z]\w+ )/m;

my %count;
for my $path (project_path('README.md'), glob project_path('docs/*.md')) {
    my ($page, $name) = (slurp($path), $path =~ s{.*/}{}r);
    my %files = %FILES;
    my @unmarked;

    while ($page =~ /^ *```(.*)\n((?s:.*?))^ *```|(?<=\n\n)((?: {4}.*\n)+)/mg) {
        my ($text, $start, $kind, @options) = ($2 // $3, $-[0], split q{ }, $1 // q{});
        my $place = "$name:" . (1 + substr($page, 0, $start) =~ tr/\n//);

        push @unmarked, $place if !$kind && $text =~ $looks_like_configuration;
        my $loader = $LOADERS{ $kind // q{} } or next;
        my $result = $loader->($text, \%files, @options);
        ok $result->{ok}, "$place: the $kind sample loads" or diag $result->{output};
        $files{$_} = $text for $text =~ /\A# (\S+[.]\w+)\n/;
        $count{$kind}++;
    }
    is "@unmarked", q{}, "$name has no sample outside a marked fence";
}

my %faulty = (
    xacml    => "network campus nowhere\n",
    workflow => "workflow w\ntask a after=missing\n",
    xml      => '<Rule RuleId="r" Effect="Perhaps"/>',
    nginx    => 'xacml_network campus nowhere;',
    apache   => "XACMLNetwork campus nowhere\n",
);
for my $kind (sort keys %LOADERS) {
    ok $count{$kind}, "$kind samples were found";
    my $result = $LOADERS{$kind}->($faulty{$kind}, \%FILES);
    like $result->{ok} ? q{} : $result->{output}, qr/nowhere|missing|Perhaps/, 'a faulty one fails';
}

sub prose ($path) {
    return slurp($path) =~ s/^ *```.*?^ *```//msgr;
}

sub leads_somewhere ($page, $link) {
    my ($file, $anchor) = split /#/, $link;
    my $path = length $file ? dirname($page) . "/$file" : $page;
    return 0 if !-e $path;
    return 1 if !defined $anchor;
    return any { $anchor eq lc(s/[^\w -]//gr) =~ tr/ /-/r } prose($path) =~ /^#+ (.*)/mg;
}

for my $page (map { glob project_path($_) } qw(README.md docs/*.md t/README.md t/*/README.md)) {
    my @links = grep { !/\Ahttps?:/ } prose($page) =~ /\][(]([^\s)]+)[)]/g;
    is join(q{ }, grep { !leads_somewhere($page, $_) } @links), q{}, "$page has no broken link";
}
ok !leads_somewhere(project_path('README.md'), $_), "$_ would be broken"
    for 'docs/none.md', 'docs/guide.md#none';

done_testing;
