# How directives spread over each server's blocks, and what its -t says about them.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my %files = (
    'all.xml'  => policy(permit('all')),
    'none.xml' => policy(deny('none')),
    'bad.xml'  => "<Policy>\n<oops\n",
);

# The line of the server's own file that has `$text`.
sub place ($s, $text) {
    my @lines   = split /\n/, slurp($s->path($s->config_name));
    my ($index) = grep { index($lines[$_], $text) >= 0 } 0 .. $#lines;
    return quotemeta $s->config_name . ':' . ($index + 1) . ':';
}

for my $name (server_names()) {
    my $s = XACML::Server->new(
        $name,
        files     => \%files,
        native    => 1,
        settings  => "engine maybe\nnetwork campus 10.0.0.0/99\npolicy all.xml",
        locations => { '/a' => { settings => 'route GET' } },
    );
    my $result = $s->config_test;
    ok !$result->{ok}, "$name: wrong directives fail";
    like $result->{output}, qr/${\ place($s, $_)}/, "$name: each with its line ($_)"
        for 'maybe', '10.0.0.0/99', 'GET';

    $s->configure(
        settings  => 'policy all.xml',
        locations => { map { ("/$_" => { settings => 'policy bad.xml' }) } qw(a b) }
    );
    $result = $s->config_test;
    ok !$result->{ok}, "$name: so does a wrong policy in an inner block";
    is scalar(() = $result->{output} =~ /bad[.]xml:\d+: /g), 1, "$name: it is named once"
        or diag $result->{output};
}

config_refused 'the engine on with no policy', { settings => 'engine on' }, qr/conf:\d+: .*policy/;

config_refused 'one of two locations with no policy',
    {
    files     => \%files,
    locations => {
        '/a' => { settings => 'policy all.xml' },
        '/b' => { settings => 'engine on' },
    },
    },
    qr/conf:\d+: .*policy/;

sub blocks ($name, $nginx, $apache, @more) {
    return (
        files => \%files,
        site  => $name eq 'nginx'
        ? "server { listen 127.0.0.1:%%PORT%%;\n$nginx\n}"
        : "Listen 127.0.0.1:%%PORT%%\n<VirtualHost *:%%PORT%%>\n$apache\n</VirtualHost>",
        @more
    );
}

each_server 'the engine in an outer block, policies in inner ones', sub ($name) {
    blocks(
        $name, <<~'NGINX', <<~'APACHE',
        location /a { xacml_policy all.xml; location /a/b { xacml_policy none.xml; } }
        location /off { xacml off; }
        NGINX
        <Location /a>
        XACMLPolicy all.xml
        </Location>
        <LocationMatch ^/a/b>
        XACMLPolicy none.xml
        </LocationMatch>
        <Location /off>
        XACMLEngine off
        </Location>
        APACHE
        nginx_http  => 'xacml on;',
        apache_main => 'XACMLEngine on',
    );
}, sub ($s) {
    is $s->get('/a')->status,     404, 'one permits';
    is $s->get('/a/b')->status,   403, 'one inside it does not';
    is $s->get('/off')->status,   404, 'one is not guarded';
    is $s->get('/other')->status, 500, 'what has no policy is refused';
    like $s->config_test->{output}, qr/will be refused: .*conf:\d+/, 'as -t warns';
};

each_server 'a location for everything', sub ($name) {
    blocks(
        $name,
        'xacml on; location / { xacml_policy all.xml; }',
        "XACMLEngine on\n<Location />\nXACMLPolicy all.xml\n</Location>"
    );
}, sub ($s) {
    is $s->get('/a')->status, 404, 'completes its server';
    unlike $s->config_test->{output}, qr/warn/, 'with no warning';
};

each_server 'an outer location after an inner one', sub ($name) {
    blocks(
        $name,
        'xacml on; location /admin { xacml_policy none.xml; } location / { xacml_policy all.xml; }',
        "XACMLEngine on\n<Location /admin>\nXACMLPolicy none.xml\n</Location>\n"
            . "<Location />\nXACMLPolicy all.xml\n</Location>"
    );
}, sub ($s) {
    my $output = $s->config_test->{output};
    if ($s->name eq 'nginx') {
        is $s->get('/admin')->status, 403, 'changes nothing';
        unlike $output, qr/warn/, 'and needs no warning';
        return;
    }
    my $outer = place($s, '<Location />');
    my $inner = place($s, '<Location /admin>') =~ s/\\:\z//r;
    is $s->get('/admin')->status, 404, 'overrides it';
    like $output, qr/warning: \S*$outer .* overrides .*$inner; put it first/, 'as -t warns';
};

with_server 'apache', 'sections of several kinds', sub ($name) {
    blocks($name, q{}, <<~'END');
        <Directory %%DIR%%/html>
        XACMLPolicy all.xml
        AllowOverride All
        <Files secret.txt>
        XACMLPolicy none.xml
        </Files>
        </Directory>
        <Location /a>
        XACMLEngine on
        </Location>
        <If "%{QUERY_STRING} == 'no'">
        XACMLPolicy none.xml
        </If>
        END
}, sub ($s) {
    $s->write_file("html/a/$_", $_) for qw(public.txt secret.txt);
    is $s->get('/a/public.txt')->status,    200, 'merge when the request comes';
    is $s->get('/a/secret.txt')->status,    403, '<Files> holds';
    is $s->get('/a/public.txt?no')->status, 403, 'so does <If>';

    $s->write_file('html/a/.htaccess', "XACMLEngine off\n");
    is $s->get('/a/secret.txt')->status, 500, '.htaccess cannot switch it off';
    ok $s->wait_for_log(qr/XACMLEngine not allowed here/), 'and the log says so';
    $s->configure(allow_log => qr/not allowed here/);
};

sub fails ($name, $title, $pattern, %options) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    local $ENV{XACML_SERVER}    = join q{ }, grep { $_ eq $name } server_names() or return;
    return config_refused $title, { policy => $files{'all.xml'}, %options }, $pattern;
}

config_refused 'a variable in braces',
    { policy => $files{'all.xml'}, settings => 'attribute subject.x var:%{HTTPS}' },
    qr/write var:NAME, with no braces/;
config_refused 'a subject from a variable that repeats a header',
    { policy => $files{'all.xml'}, settings => 'subject var:CONTENT_TYPE' },
    qr/which any client can choose/;

fails 'nginx', 'an unknown variable', qr/nginx[.]conf:\d+: nginx has no variable "nonesuch"/,
    settings => 'attribute subject.x var:nonesuch';
fails 'nginx', 'a directive in "if"', qr/"xacml" directive is not allowed here/,
    locations => { '/a' => { nginx => 'if ($arg_x) { xacml off; }' } };
fails 'apache', 'a directive in <Limit>', qr/XACMLEngine cannot occur within <Limit>/,
    locations => { '/a' => { apache => "<Limit GET>\nXACMLEngine off\n</Limit>" } };

my @cache = (apache_modules => [qw(cache cache_disk)]);
my $quick = qr/apache[.]conf:\d+: .*CacheQuickHandler off/;
fails 'apache', 'a cache in the virtual host', $quick, @cache, apache      => 'CacheEnable disk /';
fails 'apache', 'a cache in the main server',  $quick, @cache, apache_main => 'CacheEnable disk /';
fails 'apache', 'a cache that a virtual host makes quick again', $quick, @cache,
    apache_main => "CacheEnable disk /\nCacheQuickHandler off",
    apache      => 'CacheQuickHandler on';

with_server 'apache', 'a quick cache in another virtual host',
    {
    @cache,
    policy      => $files{'none.xml'},
    apache_main => "<VirtualHost 127.0.0.9:%%PORT%%>\nCacheEnable disk /\n</VirtualHost>",
    },
    sub ($s) {
    refused $s, $s->get('/'), 403, 'does no harm';
    };

each_server 'a directive with many arguments',
    {
    native   => 1,
    settings => join(q{ }, 'network campus', (map { "10.0.$_.0/24" } 1 .. 99), '127.0.0.1'),
    policy   => policy(permit('campus', network => 'campus')),
    },
    sub ($s) {
    passes $s, $s->get('/'), 'keeps its last';
    };

done_testing;
