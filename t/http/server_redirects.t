# Internal redirects, directory indexes, error pages and subrequests.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my $hooks = webhook_receiver();

my %files = map { ("html/$_" => $_) }
    qw(open/index.html secret/index.html secret/a.txt errors/403.txt errors/401.txt errors/500.txt);

sub redirect_to ($target) {
    return {
        proxy  => 0,
        nginx  => "try_files /none $target;",
        apache => "RewriteEngine on\nRewriteRule . $target",
    };
}

my $no_secrets = policy(deny('secret', resource => qr/secret/), permit('rest'));

each_server 'from an open location into a guarded one',
    {
    locations => {
        '/to-secret' => redirect_to('/guarded/secret'),
        '/to-public' => redirect_to('/guarded/public'),
        '/guarded'   => { policy => $no_secrets },
    },
    apache_modules => ['rewrite'],
    },
    sub ($s) {
    refused $s, $s->get('/to-secret'), 403, 'is decided';
    my $response = $s->get('/to-public');
    passes $s, $response, 'and may pass';
    is $s->logged($response)->{resource}, '/guarded/public', 'on the path that is served';
    };

each_server 'from one policy to another',
    {
    policy    => policy(permit('all')),
    locations => {
        '/from'   => redirect_to('/strict'),
        '/strict' => { policy => policy(deny('none')) },
    },
    apache_modules => ['rewrite'],
    },
    sub ($s) {
    refused $s, $s->get('/from'), 403, 'the first Permit is not reused';
    };

each_server 'a redirect that replaces the query',
    {
    settings  => 'attribute action.export query:export',
    policy    => policy(deny('export', 'action.export' => 'all'), permit('rest')),
    locations => {
        '/drops'    => redirect_to('/open?/drops'),
        '/replaces' => redirect_to('/open?export=none'),
        '/adds'     => redirect_to('/guarded?export=all'),
        '/open'     => { settings => 'engine off' },
    },
    apache_modules => ['rewrite'],
    },
    sub ($s) {
    for my $path ('/drops', '/replaces') {
        passes $s, $s->get("$path?export=one"), "$path passes";
        refused $s, $s->get("$path?export=all"), 403, 'but is first judged with the query as sent';
    }
    refused $s, $s->get('/adds'), 403, 'the new query is judged where it leads';
    };

each_server 'a suffix that the server adds',
    {
    policy    => policy(deny('asked', resource => '/secret/a'), permit('rest')),
    files     => { %files, 'none.xml' => policy(deny('none')) },
    locations => {
        '/secret'     => { proxy => 0, nginx    => 'try_files $uri $uri.txt $uri.html =404;' },
        '/open'       => { proxy => 0, settings => 'engine off' },
        '/open/index' => {
            proxy    => 0,
            settings => "engine on\npolicy none.xml",
            nginx    => 'try_files $uri.html =404;'
        },
    },
    apache =>
        "AddType text/plain .txt .html\n<Directory %%DIR%%/html>\nOptions MultiViews\n</Directory>",
    apache_modules => [qw(mime negotiation)],
    },
    sub ($s) {
    is $s->get('/secret/index')->body, 'secret/index.html', 'leads to the file';
    is $s->get('/secret/a')->status,   403, 'but the path that was asked for is judged too';
    is $s->get('/open/index')->status, 403, 'by the settings of its own location';
    };

with_server 'apache', 'a negotiated index', {
    settings => "route POST /** action.x={form:x}\nroute GET /**",
    policy   => policy(permit('all')),
    proxy    => 0,
    files    => {
        map { ("html/$_/index.cgi" => "#!/bin/sh\necho Content-Type: text/plain\necho\ncat\n") }
            qw(plain negotiated)
    },
    apache_main => 'ScriptSock %%DIR%%/state/cgi.sock',
    apache      => <<~'END',
        <Directory %%DIR%%/html>
        Options ExecCGI MultiViews
        MultiviewsMatch Any
        AddHandler cgi-script .cgi
        DirectoryIndex index.cgi
        </Directory>
        <Location /negotiated>
        DirectoryIndex index
        </Location>
        END
    apache_modules => [qw(cgid dir mime negotiation)],
    },
    sub ($s) {
    for my $name (qw(plain negotiated)) {
        chmod oct 755, $s->path("html/$name/index.cgi");
        is $s->post("/$name/", form => { x => 1 })->body, 'x=1',
            "$name: gets the body that we read";
    }
    };

each_server 'obligations',
    {
    settings  => 'webhook notify ' . $hooks->url,
    policy    => policy(permit('all', obligations => [ obligation('notify') ])),
    files     => \%files,
    locations => {
        '/from' => redirect_to('/to'),
        '/open' => { proxy => 0 },
    },
    apache_modules => [qw(rewrite dir)],
    },
    sub ($s) {
    for my $path ('/from', '/open/', '/last') {
        my $response = $s->get($path);
        is $response->status, 200, "$path passes";
        is $hooks->next_request->json->{data}{decision_id}, $s->logged($response)->{decision_id},
            'with its webhook';
    }
    $s->stop(graceful => 1);
    is scalar $hooks->take, 0, 'and none twice';
    };

each_server 'a directory index',
    {
    policy         => policy(deny('file', resource => '/secret/index.html'), permit('rest')),
    files          => \%files,
    proxy          => 0,
    apache_modules => ['dir'],
    },
    sub ($s) {
    is $s->get('/open/')->body,             'open/index.html', 'is served if it is permitted';
    is $s->get('/secret/')->json->{status}, 403, 'and refused if only its directory is';
    };

each_server 'a guarded index in an open directory',
    {
    files     => \%files,
    proxy     => 0,
    locations => {
        '/secret/index.html' => {
            proxy  => 0,
            auth   => 1,
            policy => policy(permit('alice', subject => 'alice')),
        }
    },
    apache_modules => ['dir'],
    },
    sub ($s) {
    is $s->get('/secret/', user => 'alice')->body, 'secret/index.html', 'knows its user';
    is $s->get('/secret/', user => 'bob')->status, 403,                 'and refuses another';
    };

each_server 'error pages',
    {
    auth      => 1,
    settings  => 'option server-error-pages=on',
    policy    => policy(permit('alice', subject => 'alice', resource => qr{^/(a|errors/500)})),
    files     => \%files,
    locations => {
        '/errors' => { proxy => 0 },
        '/a'      => {},
        '/again'  => {
            nginx  => 'proxy_intercept_errors on; error_page 500 /secret/a.txt;',
            apache => 'ErrorDocument 500 /secret/a.txt',
        },
        '/secret' => { proxy => 0 }
    },
    nginx => 'proxy_intercept_errors on; recursive_error_pages on;'
        . 'error_page 403 /errors/403.txt; error_page 500 /errors/500.txt;',
    apache => "ProxyErrorOverride on\n"
        . "ErrorDocument 403 /errors/403.txt\nErrorDocument 500 /errors/500.txt",
    },
    sub ($s) {
    my $response = refused $s, $s->post('/a', user => 'bob'), 403, 'a refusal';
    is $response->body, 'errors/403.txt', 'gets its page, which the policy does not permit';
    is_deeply [ @{ $s->logged($response) }{qw(action resource result)} ], [qw(POST /a refused)],
        'the log has the request itself';

    $s->backend->reply(status => 500);
    $response = $s->post('/a', user => 'alice');
    is $response->body, 'errors/500.txt', 'the page for another error is served if it is permitted';
    is_deeply [ @{ $s->logged($response) }{qw(action resource result)} ], [qw(POST /a passed)],
        'the log has the request itself';

    $response = $s->post('/again', user => 'alice');
    is $response->status, 500, 'if it is not, the status stays';
    unlike $response->body, qr{secret/a}, 'and the page is withheld';
    };

my $names_user =
    obligation('urn:xacml-pep:obligation:set-request-header', name => 'X-User', value => 'guest');

each_server 'a refusal whose page comes from the application',
    {
    settings => 'option server-error-pages=on own-headers=X-Role',
    policy   => policy(deny('no', resource => '/no'), permit('rest', obligations => [$names_user])),
    nginx    => 'error_page 400 403 /page;',
    apache   => "ErrorDocument 400 /page\nErrorDocument 403 /page",
    },
    sub ($s) {
    for my $target ('/no', '/a;b') {
        $s->get($target, headers => { 'X-User' => 'root', 'X-Role' => 'admin', 'X-Other' => 1 });

        my $seen = $s->backend->next_request;
        is_deeply [ $seen->path, map { $seen->header($_) } qw(X-User X-Role X-Other) ],
            [ '/page', undef, undef, 1 ], "$target: the client's copies of our headers are removed";
    }
    };

each_server 'an error page that is the first guarded place',
    {
    settings  => 'webhook notify ' . $hooks->url,
    policy    => policy(permit('all', obligations => [ obligation('notify') ])),
    locations => { '/a' => { auth => 1 } },
    nginx     => 'error_page 401 /page;',
    apache    => 'ErrorDocument 401 /page',
    },
    sub ($s) {
    $s->post('/a');
    is "@{ $hooks->next_request->json->{data} }{qw(action resource)}", 'GET /page',
        'is recorded as itself';
    };

each_server 'a front controller with the engine off',
    {
    policy    => policy(deny('none')),
    locations => {
        '/front'     => { settings => 'engine off' },
        '/tried'     => redirect_to('/front'),
        '/rewritten' => { nginx => 'rewrite ^ /front last;' },
        '/fallback'  => {
            proxy  => 0,
            nginx  => 'try_files $uri /front;',
            apache => 'FallbackResource /front'
        },
    },
    apache         => "RewriteEngine on\nRewriteRule ^/rewritten /front [PT]",
    apache_modules => [qw(rewrite dir)],
    },
    sub ($s) {
    refused $s, $s->get($_), 403, "is guarded by $_, which leads to it" for '/tried', '/fallback';
    passes $s, $s->get('/rewritten'), 'but not by one that is rewritten before any decision';
    };

each_server 'the page for a wrong password',
    {
    auth   => 1,
    proxy  => 0,
    policy => policy(permit('alice', subject => 'alice')),
    files  => \%files,
    nginx  => 'error_page 401 /errors/401.txt; location /errors { auth_basic off; }',
    apache => 'ErrorDocument 401 /errors/401.txt',
    },
    sub ($s) {
    my $response = $s->get('/a', user => 'alice', password => 'wrong');
    is $response->status, 401, 'keeps its status';
    ok $response->header('WWW-Authenticate'), 'and its challenge';
    unlike $response->body, qr{errors/401}, 'but is not served to the name that was claimed';
    };

with_server 'nginx', 'error_page to a named location',
    {
    settings  => 'option server-error-pages=on',
    policy    => $no_secrets,
    nginx     => 'location @app { proxy_pass %%BACKEND%%; } recursive_error_pages on;',
    locations => {
        '/secret/kept'    => { nginx => 'error_page 403 @app;' },
        '/secret/changed' => { nginx => 'error_page 403 = @app;' },
        '/secret/same'    => { nginx => 'error_page 403 = $uri;' },
        '/secret/odd'     => { nginx => 'error_page 400 = @app;' },
    },
    },
    sub ($s) {
    for my $method (qw(GET POST)) {
        refused $s, $s->request($method => "/secret/$_"), 403, "does not forward $method /secret/$_"
            for qw(kept changed same);
    }
    refused $s, $s->get('/secret/odd/a/../b'), 400, 'nor a target that could not be read';
    };

with_server 'nginx', 'other ways to a file',
    {
    policy    => policy(deny('file', resource => '/secret/a.txt'), permit('rest')),
    files     => \%files,
    locations => {
        '/secret'    => { proxy    => 0, nginx => 'try_files $uri $uri.txt =404;' },
        '/errors'    => { proxy    => 0, nginx => 'try_files $uri $uri.txt =404;' },
        '/rewritten' => { nginx    => 'rewrite ^ /secret/a.txt last;' },
        '/accel'     => { settings => 'engine off' },
    },
    },
    sub ($s) {
    is $s->get('/errors/500')->body,  'errors/500.txt', 'try_files finds a permitted file';
    is $s->get('/secret/a')->status,  403, 'but not a refused one, though it makes no new pass';
    is $s->get('/rewritten')->status, 403, 'nor does rewrite';

    $s->backend->reply(headers => { 'X-Accel-Redirect' => '/secret/a.txt' });
    is $s->get($_)->json->{status}, 403, "nor X-Accel-Redirect from $_" for '/accel', '/guarded';
    };

with_server 'apache', 'a rewrite that passes through',
    {
    policy         => $no_secrets,
    apache         => "RewriteEngine on\nRewriteRule ^/other /secret [PT]",
    apache_modules => ['rewrite'],
    },
    sub ($s) {
    refused $s, $s->get('/other'), 403, 'is decided on its new path';
    };

my $label =
    obligation('urn:xacml-pep:obligation:set-response-header', name => 'X-Label', value => 'a');

each_server 'server-side includes',
    {
    settings => 'webhook notify ' . $hooks->url,
    policy   => policy(
        deny('secret', resource => qr/secret/),
        permit('recorded', resource => qr/403/, obligations => [ obligation('notify') ]),
        permit('labelled', resource => qr/500/, obligations => [$label]),
        permit('rest')
    ),
    proxy => 0,
    files => {
        %files,
        'html/page.html' => join q{ },
        map { qq(<!--#include virtual="/$_" -->) } qw(errors/500.txt secret/a.txt errors/403.txt),
    },
    nginx     => 'ssi on;',
    locations =>
        { '/page.html' => { proxy => 0, apache => "Options +Includes\nSetOutputFilter INCLUDES" } },
    apache_modules => [qw(include mime)],
    },
    sub ($s) {
    my $response = $s->get('/page.html');
    like $response->body, qr{errors/500}, 'a permitted part is included';
    is $s->logged($response)->{resource}, '/page.html', 'the log has the page';
    is $response->header('X-Label'), undef, "the page does not get a part's response headers";
    is $s->get('/errors/500.txt')->header('X-Label'), 'a', 'which the part alone has';

    if ($s->name eq 'nginx') {
        like $response->body, qr{secret/a}, 'nginx does not check subrequests';
    }
    else {
        unlike $response->body, qr{secret/a},   'Apache leaves out a refused part';
        unlike $response->body, qr{errors/403}, 'and one that would need a record';
    }
    ok !-e $s->path('state/xacml.db'), 'no part is recorded';
    };

done_testing;
