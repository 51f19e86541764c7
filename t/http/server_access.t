# Who the user is, and where the decision stands among each server's own checks.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my $named = policy(
    permit('alice', subject        => 'alice'),
    permit('open',  resource       => qr{/open$}),
    permit('name',  'subject.name' => 'alice')
);
my $password = 'auth_basic test; auth_basic_user_file %%DIR%%/htpasswd;';
my $basic    = "AuthType Basic\nAuthName test\nAuthUserFile %%DIR%%/htpasswd\n";

each_server 'a password that was not checked',
    {
    policy    => $named,
    locations => {
        '/checked' => { auth => 1 },
        '/any'     => {
            nginx  => "satisfy any; allow 127.0.0.1; deny all; $password",
            apache => "${basic}Require ip 127.0.0.1\nRequire valid-user",
        },
        '/variable' => {
            settings => 'attribute subject.name var:remote_user',
            nginx    => 'set $early $remote_user;'
        },
        '/subject'         => { settings => 'subject var:remote_user' },
        '/dollar'          => { settings => 'subject var:$remote_user' },
        '/subject/checked' => { settings => 'subject var:REMOTE_USER', auth => 1 },
        '/from'            => {
            proxy    => 0,
            nginx    => 'set $early $remote_user; try_files /none /to;',
            apache   => "RewriteEngine on\nRewriteRule . /to",
            settings => 'engine off',
        },
        '/writes' => {
            nginx  => "set \$early \$remote_user; limit_except GET { $password }",
            apache => "$basic<LimitExcept GET>\nRequire valid-user\n</LimitExcept>",
        },
    },
    apache_modules => ['rewrite'],
    },
    sub ($s) {
    my @claim = (user => 'alice', password => 'wrong');
    passes $s, $s->get('/checked',         user => 'alice'), 'a checked one names the user';
    passes $s, $s->get('/subject/checked', user => 'alice'), 'also by way of the variable';
    refused $s, $s->get('/checked', @claim),        401, 'the server refuses a wrong one first';
    refused $s, $s->get('/checked', user => 'bob'), 403, 'a right one is not a Permit';

    refused $s, $s->get($_, @claim), 403, "$_: names nobody"
        for qw(/a /any /variable /subject /dollar /from /writes);
    refused $s, $s->get('/any', user => 'alice'), 403, 'even if it is right';
    passes $s, $s->get('/any/open'), 'the address still lets in what the policy permits';
    passes $s, $s->post('/writes', user => 'alice'), 'a method that needs one names the user';
    };

with_server 'nginx', 'the access phase',
    {
    policy     => $named,
    nginx_http => 'map $http_x_open $realm { default test; 1 off; }',
    locations  => {
        '/realm' => {
            nginx => 'set $early $remote_user; auth_basic $realm;'
                . 'auth_basic_user_file %%DIR%%/htpasswd;'
        },
        '/no-file' => { nginx => 'set $early $remote_user; auth_basic test;' },
        '/either'  => { nginx => "satisfy any; auth_request /login; $password" },
        '/single'  => {
            settings => 'subject var:login',
            nginx    => 'auth_request /session; auth_request_set $login $upstream_http_x_login;',
        },
        '/login'   => { proxy => 0, nginx => 'return 204;' },
        '/session' => {},
        '/if'      => { nginx => 'if ($arg_x) { add_header X-If 1; }', auth => 1 },
        '/return'  => { proxy => 0,               nginx => 'return 200 early;' },
        '/mirror'  => { nginx => 'mirror /copy;', auth  => 1 },
    },
    },
    sub ($s) {
    my @claim = (user => 'alice', password => 'wrong');
    passes $s, $s->get('/realm', user => 'alice'), 'a realm may be a variable';
    refused $s, $s->get('/realm', @claim, headers => { 'X-Open' => 1 }), 403, 'which may be "off"';
    refused $s, $s->get('/no-file', @claim), 403, 'auth_basic checks nothing without a file';
    refused $s, $s->get('/either',  @claim), 403, 'auth_request cannot outvote the policy';

    passes $s, $s->get('/if?x=1', user => 'alice'), '"if" inherits';
    refused $s, $s->get('/if?x=1', user => 'bob'), 403, 'the policy too';

    is $s->get('/return')->body, 'early', '"return" answers before any decision';

    refused $s, $s->get('/mirror', user => 'bob'), 403, 'a refused request is not mirrored';
    is $s->get('/mirror', user => 'alice')->status, 200, 'a permitted one';
    is_deeply [ sort map { $s->backend->next_request->path } 1, 2 ], [qw(/copy /mirror)], 'is';

    for my $case ([ alice => 200 ], [ bob => 403 ]) {
        $s->backend->reply(path => '/session', headers => { 'X-Login' => $case->[0] });
        is $s->get('/single')->status, $case->[1], "auth_request names $case->[0]";
    }
    };

each_server 'the peer behind realip', {
    realip   => 1,
    settings => <<~'END',
        network proxy 127.0.0.1/32
        network campus 192.0.2.0/24
        subject header:X-Login peer=proxy
        END
    policy => policy(permit('alice', subject => 'alice', network => 'campus')),
    },
    sub ($s) {
    my @login = (headers => { 'X-Login' => 'alice' });
    passes $s, $s->get('/', @login, client => '192.0.2.7'), 'is the proxy, and not the client';
    refused $s, $s->get('/', @login, client => '192.0.2.7', from => '127.0.0.2'), 403,
        'another peer is believed in nothing';
    };

each_server 'server variables', sub ($name) {
    my $port = $name eq 'nginx' ? 'server_port' : 'SERVER_PORT';
    return (
        native   => 1,
        settings => "attribute resource.tier var:tier\nattribute resource.port var:$port",
        policy   =>
            policy(permit('gold', 'resource.tier' => 'gold', 'resource.port' => qr/^[0-9]+$/),),
        nginx_http     => 'map $uri $tier { /gold gold; }',
        locations      => { '/gold' => { apache => 'SetEnv tier gold' } },
        apache_modules => ['env'],
    );
}, sub ($s) {
    passes $s, $s->get('/gold'), "the admin's and the server's own can both be read";
    refused $s, $s->get('/other'), 403, 'an unset one has no value';
};

each_server 'the host',
    {
    http2  => 1,
    policy => policy(permit('host', 'header:host' => 'app.example')),
    },
    sub ($s) {
    passes $s, $s->get('/', http2 => 1, headers => { Host => 'app.example' }), 'is known in HTTP/2';
    refused $s, $s->get('/', http2 => 1), 403, 'and told from another';
    };

with_server 'apache', 'the order of fixups', {
    policy => policy(permit('claimed', 'header:x-claim' => 'yes')),
    apache => <<~'END',
        RequestHeader unset X-Claim
        Redirect /moved http://localhost/there
        AllowEncodedSlashes NoDecode
        END
    locations      => { '/moved' => { proxy => 0 } },
    apache_modules => [qw(headers alias)],
    },
    sub ($s) {
    my @claim = (headers => { 'X-Claim' => 'yes' });
    passes $s, $s->get('/', @claim), 'RequestHeader has not yet cleaned what the policy reads';
    is $s->get('/moved')->status, 302, 'Redirect answers before any decision';
    refused $s, $s->get('/a%2Fb', @claim), 400, 'an encoded slash is seen as it was sent';

    $s->configure(apache => "RequestHeader unset X-Claim early\nAllowEncodedSlashes on")->reload;
    refused $s, $s->get('/', @claim), 403, 'an early RequestHeader has';
    refused $s, $s->get('/a%2Fb'),    400, 'the slash is seen even if Apache decodes it';
    };

done_testing;
