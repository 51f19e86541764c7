# The test library itself, without the module: other tests are worth only as much as it is.

use v5.36;

use FindBin;
use lib "$FindBin::Bin/../lib";

use Test::More;
use XACML::Test;

my %options = (
    module         => 0,
    http2          => 1,
    realip         => 1,
    ipv6           => has_ipv6(),
    workers        => 2,
    files          => { 'html/files/a.txt' => "a file\n" },
    locations      => { '/private/'        => { auth => 1 }, '/files/' => { proxy => 0 } },
    nginx          => 'proxy_set_header X-Client $remote_addr;',
    apache         => 'RequestHeader set X-Client expr=%{REMOTE_ADDR}',
    apache_modules => ['headers'],
);

each_server 'requests', \%options, sub ($s) {
    my $bytes = join(q{}, map { chr } 0 .. 255) x 1000;
    for my $way ([], [ chunked => 999 ], [ http2 => 1 ], [ http2 => 1, chunked => 1 ]) {
        my $seen = passes $s, $s->post('/a?b=%20', body => $bytes, @$way), "POST (@$way)";
        is $seen->target, '/a?b=%20', 'with its target';
        ok $seen->body eq $bytes, 'and its body';
    }
    like $s->logged($s->get('/', http2 => 1))->{request}, qr{HTTP/2}, 'HTTP/2 is really used';
    for my $version (1, 2) {
        local $ENV{XACML_HTTP2} = $version == 2;
        like $s->logged($s->get('/'))->{request}, qr{HTTP/$version}, "XACML_HTTP2 chooses $version";
    }
    $s->backend->take;
    passes $s, $s->raw("GET / HTTP/1.0\r\n\r\n"), 'raw bytes';
    is $s->get('/files/a.txt')->body, "a file\n", 'a location that serves files';

    passes $s, $s->get('/private/', user => 'alice'), 'the right password';
    refused $s, $s->get('/private/', user => 'alice', password => 'x'), 401, 'a wrong one';

    for my $way (
        [ from   => '127.0.0.9' ],
        [ client => '2001:db8::1' ],
        has_ipv6() ? [ from => '::1' ] : ()
        )
    {
        is passes($s, $s->get('/', @$way), "@$way")->header('X-Client'), $way->[1], 'is the client';
    }

    $s->backend->reply(path => qr/^.once/, status => 500, json => [1], times => 1);
    is_deeply [ map { $s->get($_)->status } qw(/other /once /once) ], [ 200, 500, 200 ], 'a script';
    $s->backend->take;

    $s->backend->reply(path => '/held', hold => 1, body => 'at last');
    my $pending = $s->begin(GET => '/held');
    is $s->backend->next_request->path, '/held', 'a held request is recorded';
    $s->backend->release;
    is $pending->response->body, 'at last', 'and answered when released';
};

each_server 'processes', { module => 0 }, sub ($s) {
    ok $s->configure(auth => 1)->reload, 'a reload';
    is $s->get('/')->status, 401, 'takes effect';
    ok !$s->configure(nginx => 'nonsense;', apache => 'Nonsense')->reload, 'a bad one is refused';
    $s->configure(nginx => undef, apache => undef)->crash->start;
    passes $s, $s->get('/', user => 'bob'), 'a start after a crash';

    kill ABRT => ($s->worker_pids)[0];
    ok scalar poll(sub { join q{}, $s->faults }), q{a worker's crash is noticed};
    $s->configure(allow_log => qr/signal (?:6|Abort)/);
};

each_server 'caps', { module => 0 }, sub ($s) {
    my $limits = slurp('/proc/' . wait_until('a worker', sub { ($s->worker_pids)[0] }) . '/limits');
    like $limits, qr/^Max cpu time +\d/m,  q{a worker's processor time};
    like $limits, qr/^Max data size +\d/m, 'and its memory' if !XACML::Caps::is_sanitized();
};

SKIP: {
    skip 'a sanitizer has no cap on memory', 1 if XACML::Caps::is_sanitized();
    my $run = run_command([qw(dd if=/dev/null of=/dev/null bs=3G)], env => { LC_ALL => 'C' });
    like $run->{stderr}, qr/memory exhausted/, 'a command cannot have 3 GiB';
}

done_testing;
