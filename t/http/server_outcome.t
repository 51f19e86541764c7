# What each server reports as the outcome of a request that was let through.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;
use Mojo::JSON qw(decode_json);

my $hooks = webhook_receiver();

sub site (%options) {
    return {
        settings => join("\n",
            'webhook notify ' . $hooks->url,
            'audit_log %%DIR%%/state/audit.log',
            'route * /checked/** success-body=done',
            'route * /**'),
        policy => policy(permit('all', obligations => [ obligation('notify') ])),
        files  => { 'html/page.txt' => 'page', 'html/checked/file.txt' => 'x' x 20_000 . 'done' },
        %options,
    };
}

sub outcome_of ($s, $id) {
    defined $id or die "the access log has no decision for the request\n";
    my $line = wait_until 'the audit line', sub {
        my $log = eval { slurp($s->path('state/audit.log')) } // q{};
        return $log =~ /^(.*\Q$id\E.*)\n/m && $1;
    };
    return decode_json($line)->{outcome};
}

sub ends ($s, $response, $expected, $title) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    return is $response->status . q{ } . outcome_of($s, $s->logged($response)->{decision_id}),
        $expected, $title;
}

my $closed = free_port();

each_server 'a backend',
    site(
    locations => {
        '/down' => {
            proxy  => 0,
            nginx  => "proxy_pass http://127.0.0.1:$closed;",
            apache => "SetHandler proxy:http://127.0.0.1:$closed",
        },
        '/fastcgi' => {
            proxy  => 0,
            nginx  => "fastcgi_pass 127.0.0.1:$closed;",
            apache => "SetHandler proxy:fcgi://127.0.0.1:$closed",
        },
        '/slow' => { nginx => 'proxy_read_timeout 200ms;' },
    },
    apache         => 'ProxyPass /slow %%BACKEND%%/slow timeout=1',
    apache_modules => ['proxy_fcgi'],
    http2          => 1,
    ),
    sub ($s) {
    my $unreachable = $s->name eq 'nginx' ? 502 : 503;
    my $late        = $s->name eq 'nginx' ? 504 : 502;
    $s->backend->reply(path => '/error', status => 500)->reply(path => '/drop', drop => 1);
    $s->backend->reply(path => '/slow',  hold   => 1);

    ends $s, $s->post('/a'),       '200 success',          'answers';
    ends $s, $s->post('/error'),   '500 failure',          'fails';
    ends $s, $s->post('/down'),    "$unreachable failure", 'refuses the connection';
    ends $s, $s->post('/fastcgi'), "$unreachable failure", 'refuses it over FastCGI';
    ends $s, $s->post('/slow'),    "$late unknown",        'takes too long';
    ends $s, $s->post('/drop', http2 => 0), '502 unknown', 'closes without a word';

    # On a connection that has served before, mod_proxy sends an error bucket and not a status.
    my $client = $s->connection;
    $client->put("POST $_ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\r\n")->response
        for '/first', '/drop?again';
    my $entry = wait_until 'its log line', sub {
        (grep { $_->{request} =~ /again/ } $s->access_log)[0];
    };
    is outcome_of($s, $entry->{decision_id}), 'unknown', 'closes on a kept-alive client';

    # mod_http2 then answers by itself, and logs that in a second line.
    $s->post('/drop?stream', http2 => 1);
    $entry = wait_until 'its log line', sub {
        (grep { $_->{request} =~ /stream/ && $_->{decision_id} } $s->access_log)[0];
    };
    is outcome_of($s, $entry->{decision_id}), 'unknown', 'closes on an HTTP/2 client';
    };

each_server 'a client that leaves', site(), sub ($s) {
    $s->backend->reply(hold => 1);
    my $client = $s->begin(POST => '/a');
    $s->backend->next_request;
    $client->hang_up;

    # nginx drops the backend's connection at once; Apache waits for the answer.
    my ($expected) = $s->name eq 'nginx' ? 'unknown' : ('success', $s->backend->release);
    is outcome_of($s, $s->logged($client)->{decision_id}), $expected, "makes it $expected";
};

each_server 'the body of the answer',
    site(
    locations      => { '/checked/file.txt' => { proxy => 0 } },
    nginx          => 'sendfile on; gzip on; gzip_types text/plain; gzip_min_length 1;',
    apache         => "EnableSendfile on\nSetOutputFilter DEFLATE",
    apache_modules => ['deflate'],
    ),
    sub ($s) {
    my $long = 'x' x 20_000 . 'done';
    $s->backend->reply(path => '/checked/yes', body => $long);
    $s->backend->reply(
        path => '/checked/cut',
        raw  => "HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\ndo"
    );

    my $response = $s->post('/checked/yes');
    ends $s, $response, '200 success', 'shows success';
    is $response->body, $long, 'and reaches the client';

    $response = $s->post('/checked/yes', headers => { 'Accept-Encoding' => 'gzip' });
    ends $s, $response, '200 success', 'even to a client that takes gzip';

    ends $s, $s->post('/checked/no'),      '200 failure', 'shows failure';
    ends $s, $s->get('/checked/file.txt'), '200 success', 'may come from a file';
    is outcome_of($s, $s->logged($s->post('/checked/cut'))->{decision_id}), 'unknown',
        'shows nothing if it is cut short';
    };

each_server 'an error page',
    site(
    locations => {
        '/page.txt' => { proxy    => 0, settings => 'engine off' },
        '/other'    => { settings => 'engine off' },
        '/file'     => {
            nginx  => 'proxy_intercept_errors on; error_page 500 502 =200 /page.txt;',
            apache =>
                "ProxyErrorOverride on\nErrorDocument 500 /page.txt\nErrorDocument 502 /page.txt",
        },
        '/proxied' => {
            nginx  => 'proxy_intercept_errors on; error_page 500 502 = /other;',
            apache => "ProxyErrorOverride on\nErrorDocument 500 /other\nErrorDocument 502 /other",
        },
        '/missing' => {
            proxy  => 0,
            nginx  => 'error_page 404 = /other;',
            apache => 'ErrorDocument 404 /other',
        },
    }
    ),
    sub ($s) {
    $s->backend->reply(path => qr/error/, status => 500)->reply(path => qr/drop/, drop => 1);
    $s->backend->reply(path => '/other',  body   => 'page');

    my @cases = (
        [ '/file/error',    'failure' ],
        [ '/file/drop',     'unknown' ],
        [ '/proxied/error', 'failure' ],
        [ '/proxied/drop',  'unknown' ],
        [ '/missing',       'failure' ],
    );
    for my $case (@cases) {
        my ($path, $expected) = @$case;

        # Over HTTP/2, Apache has no ErrorDocument for a lost answer.
        my $response = $s->get($path, $path =~ /drop/ ? (http2 => 0) : ());
        is $response->body,                                      'page',    "is served for $path";
        is outcome_of($s, $s->logged($response)->{decision_id}), $expected, "which is a $expected";
    }
    };

each_server 'a cache',
    site(
    nginx_http     => 'proxy_cache_path %%DIR%%/state/cache keys_zone=test:1m;',
    nginx          => 'proxy_cache test;',
    apache         => "CacheQuickHandler off\nCacheRoot %%DIR%%/state\nCacheEnable disk /",
    apache_modules => [qw(cache cache_disk)],
    ),
    sub ($s) {
    $s->backend->reply(headers => { 'Cache-Control' => 'max-age=600' });
    ends $s, $s->get('/a'), '200 success', 'a miss reaches the application';
    ends $s, $s->get('/a'), '200 failure', 'a hit is not its doing';
    is scalar $s->backend->take, 1, 'it was asked once';
    };

my $spare = backend();

with_server 'nginx', 'several backends', site(
    nginx_http => <<~"END",
        upstream down { server 127.0.0.1:$closed; server 127.0.0.1:${\ $spare->port} backup; }
        upstream lossy { server 127.0.0.1:${\ $spare->port} max_fails=0;
                         server 127.0.0.1:${\ $spare->port} backup; }
        END
    nginx     => 'location @spare { proxy_pass %%BACKEND%%; }',
    locations => {
        '/down'          => { proxy => 0, nginx => 'proxy_pass http://down;' },
        '/lossy'         => { proxy => 0, nginx => 'proxy_pass http://lossy;' },
        '/checked/lossy' => { proxy => 0, nginx => 'proxy_pass http://lossy;' },
        '/gateway'       =>
            { proxy => 0, nginx => 'proxy_pass http://lossy; proxy_next_upstream http_504;' },
        '/fallback' => {
            proxy => 0,
            nginx => "proxy_pass http://127.0.0.1:$closed; error_page 502 = \@spare;"
        },
        '/tried'    => { proxy => 0, nginx    => 'try_files /none @spare;' },
        '/page.txt' => { proxy => 0, settings => 'engine off' },
        '/none'     => { proxy => 0, settings => 'engine off' },
    },
    ),
    sub ($s) {
    ends $s, $s->post('/down'), '200 success', 'the next one answers';

    $spare->reply(status => 409)->reply(drop => 1, times => 1);
    ends $s, $s->request(PUT => '/lossy'), '409 unknown', 'a retry fails after a lost answer';
    $spare->reset_replies->reply(drop => 1, times => 1);
    ends $s, $s->request(PUT => '/lossy'), '200 success', 'a retry succeeds';
    $spare->reset_replies->reply(status => 303)->reply(drop => 1, times => 1);
    ends $s, $s->request(PUT => '/lossy'), '303 unknown', 'a retry fails by a redirect';
    $spare->reset_replies->reply(body => 'no')->reply(drop => 1, times => 1);
    ends $s, $s->request(PUT => '/checked/lossy'), '200 unknown', 'or by its body';
    $spare->reset_replies->reply(status => 409)->reply(status => 504, times => 1);
    ends $s, $s->request(PUT => '/gateway'), '409 unknown', 'or after a gateway lost the answer';
    ends $s, $s->request(PUT => '/gateway'), '409 failure', 'with no loss it is a failure';

    ends $s, $s->post('/tried'),    '200 success', 'try_files leads to one';
    ends $s, $s->post('/fallback'), '200 unknown', 'error_page leads to one';
    $s->backend->reply(status => 504, times => 1);
    ends $s, $s->post('/fallback'), '504 unknown', 'behind a gateway that loses the answer';

    $s->backend->reply(headers => { 'X-Accel-Redirect' => '/page.txt' });
    ends $s, $s->post('/a'),         '200 success', 'X-Accel-Redirect';
    ends $s, $s->post('/checked/a'), '200 unknown', 'whose file is not the application\'s body';
    $s->backend->reply(headers => { 'X-Accel-Redirect' => '/none' });
    ends $s, $s->post('/a'), '404 success', 'and whose file does not decide the outcome';
    };

each_server 'a record that is made after the first answer',
    site(
    policy => policy(
        permit('later', resource => qr{^/later}, obligations => [ obligation('notify') ]),
        permit('rest')
    ),
    files     => { 'html/cgi/moved' => qq{#!/bin/sh\nprintf 'Location: /later/error\\n\\n'\n} },
    locations => {
        '/cgi'     => { proxy => 0, apache => "SetHandler cgi-script\nOptions +ExecCGI" },
        '/missing' => { proxy => 0, nginx  => 'error_page 404 = /later;' },
    },
    apache_modules => ['cgi'],
    ),
    sub ($s) {
    chmod 0755, $s->path('html/cgi/moved');
    $s->backend->reply(path => '/later/error', status  => 500);
    $s->backend->reply(path => '/accel',       headers => { 'X-Accel-Redirect' => '/later/error' });

    ends $s, $s->get($s->name eq 'nginx' ? '/accel' : '/cgi/moved'), '500 unknown',
        'does not take its success';
    if ($s->name eq 'nginx') {
        ends $s, $s->get('/missing'), '200 unknown', 'nor its failure';
    }
    };

with_server 'apache', 'a script',
    site(
    files => {
        'html/cgi/moved'  => qq{#!/bin/sh\nprintf 'Location: /none\\n\\n'\n},
        'html/cgi/failed' => qq{#!/bin/sh\nprintf 'Status: 500\\n\\n'\n},
        'html/cgi/silent' => qq{#!/bin/sh\n},
    },
    locations => {
        '/cgi'  => { proxy => 0, apache   => "SetHandler cgi-script\nOptions +ExecCGI" },
        '/none' => { proxy => 0, settings => 'engine off' },
    },
    apache_modules => ['cgi'],
    ),
    sub ($s) {
    chmod 0755, glob $s->path('html/cgi/*');
    ends $s, $s->post('/cgi/moved'),  '404 success', 'answers with a local Location';
    ends $s, $s->post('/cgi/failed'), '500 failure', 'fails';
    ends $s, $s->post('/cgi/silent'), '500 unknown', 'ends without a word';
    };

done_testing;
