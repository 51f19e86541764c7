# Header obligations, as they meet each server's own lists, variables and caches.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

sub set_header ($kind, $name, @values) {
    return obligation(
        "urn:xacml-pep:obligation:set-$kind-header",
        name => $name,
        map { (value => $_) } @values
    );
}

sub remove_header ($kind, $name) {
    return obligation("urn:xacml-pep:obligation:remove-$kind-header", name => $name);
}

sub obliging (@obligations) {
    return policy(deny('secret', resource => '/secret'),
        permit('all', obligations => \@obligations));
}

each_server 'request headers',
    {
    auth   => 1,
    http2  => 1,
    policy => obliging(
        set_header(request => 'X-User', attr('subject')),
        set_header(request => 'Cookie', 'ours=1'),
        remove_header(request => 'X-Debug'),
        remove_header(request => 'User-Agent'),
        remove_header(request => 'Authorization'),
    ),
    locations => {
        '/from' => {
            proxy  => 0,
            nginx  => 'try_files /none /to;',
            apache => "RewriteEngine on\nRewriteRule . /to",
        },
        '/to' => { auth => 1 },
    },
    apache_modules => ['rewrite'],
    },
    sub ($s) {

    # nginx keeps twenty headers in each part of its list.
    my @headers =
        map { ("X-Filler-$_" => $_, $_ % 9 ? () : ('x-user' => 'eve', 'X-Debug' => 1)) } 1 .. 50;
    push @headers, Cookie => 'theirs=1', 'User-Agent' => 'test';

    for my $case ([ '/a', 0 ], [ '/a', 1 ], [ '/from', 0 ]) {
        my ($path, $http2) = @$case;
        my $response = $s->get($path, user => 'alice', headers => \@headers, http2 => $http2);
        my $seen     = passes $s, $response, "$path (HTTP/2: $http2)";
        is_deeply [ map { $seen->header($_) } qw(X-User Cookie X-Debug User-Agent Authorization) ],
            [ 'alice', 'ours=1', undef, undef, undef ], 'every copy is replaced or removed';
        is_deeply [ map { $seen->header("X-Filler-$_") } 1 .. 50 ], [ 1 .. 50 ], 'the others stay';
    }

    refused $s, $s->get('/a', user => 'alice', headers => { Connection => 'close, X-User' }), 400,
        'Connection cannot cancel one';
    };

each_server 'a request header from before a redirect',
    {
    policy => policy(
        permit(
            'limited',
            resource    => '/from',
            obligations => [ set_header(request => 'X-Limit', 'read-only') ]
        ),
        permit('rest')
    ),
    locations => {
        '/from' => {
            proxy  => 0,
            nginx  => 'try_files /none /to;',
            apache => "RewriteEngine on\nRewriteRule . /to",
        },
    },
    apache_modules => ['rewrite'],
    },
    sub ($s) {
    for my $name (qw(X-Other X-Limit x-limit)) {
        my $seen = passes $s, $s->get('/from', headers => { $name => 'none' }), "with $name";
        is $seen->header('X-Limit'), 'read-only', 'the client cannot cancel it';
    }
    };

each_server 'response headers',
    {
    policy => obliging(
        set_header(response => 'X-Level',      'one'),
        set_header(response => 'ETag',         '"ours"'),
        set_header(response => 'Content-Type', 'text/csv'),
        remove_header(response => 'X-Internal'),
        remove_header(response => 'Last-Modified'),
    ),
    http2          => 1,
    files          => { 'html/file.txt' => 'file' },
    locations      => { '/file.txt'     => { proxy => 0 }, '/none' => { proxy => 0 } },
    nginx          => 'add_header X-Always yes always;',
    apache         => 'Header always set X-Always yes',
    apache_modules => ['headers'],
    },
    sub ($s) {
    $s->backend->reply(
        headers => [
            (map { ('X-Internal' => $_, 'X-Level' => $_, "X-Filler-$_" => $_) } 1 .. 15),
            ETag            => '"theirs"',
            'Last-Modified' => 'Mon, 01 Jan 2024 00:00:00 GMT',
        ]
    );
    for my $path ('/a', '/file.txt') {
        for my $http2 (0, 1) {
            my $response = $s->get($path, http2 => $http2);
            is_deeply [ map { $response->header($_) }
                    qw(X-Level ETag Content-Type X-Internal Last-Modified) ],
                [ 'one', '"ours"', 'text/csv', undef, undef ], "$path (HTTP/2: $http2)";
            like $response->header('Cache-Control'), qr/private/, 'is private';
        }
    }
    is $s->get('/none')->header('X-Level'),    'one', "they hold for the server's own errors";
    is $s->get('/secret')->header('X-Always'), 'yes', "and the server's for our answers";
    };

each_server 'a cache',
    {
    auth   => 1,
    policy => policy(
        deny('carol', subject => 'carol'),
        permit('all', obligations => [ set_header(response => 'X-Viewer', attr('subject')) ])
    ),
    nginx_http     => 'proxy_cache_path %%DIR%%/state/cache keys_zone=test:1m;',
    nginx          => 'proxy_cache test;',
    apache         => "CacheQuickHandler off\nCacheRoot %%DIR%%/state\nCacheEnable disk /",
    apache_modules => [qw(cache cache_disk)],
    },
    sub ($s) {
    $s->backend->reply(headers => { 'Cache-Control' => 'public, max-age=600' });
    my $response = $s->get('/a', user => 'alice');
    passes $s, $response, 'is filled';
    $s->logged($response);

    $response = refused $s, $s->get('/a', user => 'bob'), 200, 'and answers the next user';
    is $response->header('X-Viewer'), 'bob', 'with his own headers';
    like $response->header('Cache-Control'), qr/private/, 'and for no other cache to keep';
    refused $s, $s->get('/a', user => 'carol'), 403, 'but not one who is refused';
    };

with_server 'nginx', 'variables', {
    auth   => 1,
    policy => obliging(
        set_header(request => 'X-User',          attr('subject')),
        set_header(request => 'Cookie',          'id=ours'),
        set_header(request => 'X-Forwarded-For', '192.0.2.1'),
        remove_header(request => 'Referer'),
    ),
    nginx_http => 'proxy_cache_path %%DIR%%/state/cache keys_zone=test:1m;',
    locations  => { '/' => { nginx => <<~'END' } },
        set $early "$http_x_user $cookie_id $http_referer $http_cookie $xacml_header_x_user";
        proxy_set_header X-Late "$http_x_user,$cookie_id,$http_referer,$http_cookie";
        proxy_set_header X-Chain $proxy_add_x_forwarded_for;
        proxy_set_header X-Named "$xacml_header_x_user,$xacml_header_x_other";
        proxy_cache test;
        proxy_cache_valid 10m;
        proxy_cache_key $xacml_header_x_user$request_uri;
        END
    },
    sub ($s) {
    my %claims = (
        'X-User'          => 'eve',
        'X-Other'         => 'eve',
        'X-Forwarded-For' => '192.0.2.66',
        Cookie            => 'id=theirs',
        Referer           => 'there',
    );
    my $seen = passes $s, $s->get('/a', user => 'alice', headers => \%claims), 'a request';
    is $seen->header('X-Late'),  'alice,ours,,id=ours',  'cached values follow the edits';
    is $seen->header('X-Chain'), '192.0.2.1, 127.0.0.1', "so do nginx's shortcuts";
    is $seen->header('X-Named'), 'alice,', '$xacml_header_ gives only what obligations set';
    passes $s, $s->get('/a', user => 'bob'), 'and can keep users apart in a cache';
    };

with_server 'apache', 'mod_headers',
    {
    auth           => 1,
    policy         => obliging(set_header(request => 'X-User', attr('subject'))),
    apache         => qq{RequestHeader set X-User admin\nRequestHeader set X-Rule "%{XACML_RULE}e"},
    apache_modules => ['headers'],
    },
    sub ($s) {
    my $seen = passes $s, $s->get('/a', user => 'alice'), 'a request';
    is $seen->header('X-User'), 'alice', 'an obligation has the last word';
    is $seen->header('X-Rule'), 'all',   'RequestHeader can read the decision';
    };

done_testing;
