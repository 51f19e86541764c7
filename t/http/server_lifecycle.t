# Threads, reloads and exits, with requests in flight.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my $people = backend(handler => sub ($request) { (json => { role => 'staff' }) });
my $hooks  = webhook_receiver();

my %site = (
    settings => join("\n",
        'source people '
            . $people->url('/{header:X-Name}')
            . ' subject.role=json:/role cache=0 timeout=60s',
        'webhook notify ' . $hooks->url,
        'audit_log %%DIR%%/state/audit.log'),
    policy => policy(
        permit('plain', resource => '/plain'),
        permit('staff', 'subject.role' => 'staff', obligations => [ obligation('notify') ]),
    ),
);

my @ASK = (headers => { 'X-Name' => 'alice' });

# Begins a request whose decision waits until the source is released.
sub stalled ($s, $target = '/a', %options) {
    $people->take;
    $people->reset_replies->reply(hold => 1, json => { role => 'staff' });
    my $client = $s->begin(GET => $target, @ASK, %options);
    $people->next_request;
    return $client;
}

sub notifies ($title) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    return is $hooks->next_request->json->{data}{outcome}, 'success', $title;
}

my @variants = ([ nginx => undef ], map { [ apache => $_ ] } qw(event worker prefork));

for my $variant (@variants) {
    my ($name, $mpm) = @$variant;
    with_server $name, 'a slow decision' . ($mpm ? " under $mpm" : q{}), { %site, mpm => $mpm },
        sub ($s) {
        my $client = stalled($s);
        passes $s, $s->get('/plain'), 'holds up no other request';
        $people->release;
        passes $s, $client->response, 'and ends';
        notifies 'with its webhook';

        $client = stalled($s);
        ok $s->reload(wait => 0), 'a reload';
        $people->release;
        passes $s, $client->response, 'lets it end in the old worker';
        notifies 'with its webhook';

        passes $s, $s->get('/a', @ASK), 'the new workers decide';
        notifies 'and deliver';

        $client = stalled($s);
        kill $s->graceful_signal, $s->pid;
        $people->release;
        passes $s, $client->response, 'a graceful stop waits for it';
        $s->stop(graceful => 1);
        is scalar(() = slurp($s->path('state/audit.log')) =~ /"success"/g), 5,
            'and for the audit lines of all five requests';
        $hooks->take;
        };
}

# The child then destroys its pools in a signal handler, in the middle of the decision. That is safe
# only while it waits, and there are so many spare children that no more are started.
my %prefork = (%site, mpm => 'prefork', workers => 6);
with_server 'apache', 'a hard stop under prefork', \%prefork, sub ($s) {
    passes $s, $s->get('/plain'), 'one request is over';
    my $client = stalled($s);
    wait_until 'every child to wait', sub {
        (grep { slurp("/proc/$_/stat") =~ /[)] S / } $s->worker_pids) == $prefork{workers};
    };
    $s->stop(hard => 1);
    $people->release;
    is $client->response->status, 0, 'another is cut off';
    is scalar $s->backend->take,  0, 'and not forwarded';
    unlike $s->error_log, qr/still did not exit, sending a SIGKILL/, 'no child hangs';
    is_deeply [ slurp($s->path('state/audit.log')) =~ /"path":"([^"]*)"/g ], ['/plain'],
        'the finished request is logged, and the interrupted one is left alone';
};

with_server 'nginx', 'a client that leaves during the decision', { %site, http2 => 1 }, sub ($s) {
    my $client = stalled($s, '/a', http2 => 0);
    $client->hang_up;
    $people->release;
    is $s->logged($client)->{status}, 499, 'is logged once it is over';

    my $mark = length $s->error_log;
    $client = stalled($s, '/b', http2 => 1);
    $client->hang_up;
    $s->wait_for_log(qr{(?:closed|reset).* while processing HTTP/2}, $mark);
    $people->release;
    is $s->logged($client)->{status}, 499, 'also in HTTP/2';
    ok !grep({ $_->path eq '/b' } $s->backend->take), 'whose request is not forwarded';
    passes $s, $s->get('/plain'), 'the worker goes on';
};

with_server 'nginx', 'the thread pool "xacml"',
    { %site, nginx_main => 'thread_pool xacml threads=1 max_queue=1;' }, sub ($s) {
    my $running = stalled($s);
    my @waiting = map { $s->begin(GET => '/a', @ASK) } 1, 2;
    $s->wait_for_log(qr/thread pool "xacml" queue overflow/);
    $people->release;
    is_deeply [ sort map { $_->response->status } $running, @waiting ], [ 200, 200, 503 ],
        'gives 503 when its queue is full';
    is scalar $s->backend->take, 2, 'and that request is not forwarded';
    };

each_server 'messages from threads', \%site, sub ($s) {
    $people->reset_replies->reply(status => 500);
    refused $s, $s->get('/a', @ASK), 503, 'a source fails';
    like $s->wait_for_log(qr/source people failed/), qr/(?:client:?|remote) 127[.]0[.]0[.]1/,
        'and is logged with its request';

    $people->reset_replies;
    $hooks->reply(status => 500);
    passes $s, $s->get('/a', @ASK), 'a webhook fails';
    ok $s->wait_for_log(qr/webhook.*500/), 'and is logged from the background';
    $hooks->reset_replies;
};

for my $name (server_names()) {
    my $s = XACML::Server->new($name, %site);
    ok $s->config_test->{ok}, "$name: -t passes";
    is_deeply [ glob $s->path('state/*') ], [], "$name: and leaves nothing behind";
}

each_server 'the store', \%site, sub ($s) {
    passes $s, $s->get('/a', @ASK), 'is made when it is needed';
    my $worker = ($s->worker_account // { uid => $> })->{uid};
    is_deeply [ map { (stat $s->path("state/xacml.db$_"))[4] } q{}, '-wal' ], [ ($worker) x 2 ],
        "by the workers' user";
};

each_server 'a reload', { policy => policy(permit('all')) }, sub ($s) {
    $s->configure(policy => '<Policy');
    ok !$s->reload, 'is refused for a bad policy';
    passes $s, $s->get('/'), 'and the old one stays';

    $s->configure(policy => policy(permit('all')), settings => 'audit_log /dev/null/audit.log');
    ok !$s->reload, 'is refused for a log that cannot be opened';
    passes $s, $s->get('/'), 'and the server stays';

    $s->configure(policy => policy(deny('none')), settings => undef);
    ok $s->reload, 'takes a good one';
    refused $s, $s->get('/'), 403, 'which then holds';
};

my %entries = (
    nginx  => [qw(ngx_module_names ngx_module_order ngx_modules)],
    apache => ['xacml_pep_module'],
);
for my $name (server_names()) {
    my $module = XACML::Server->new($name)->module_path;
    is_deeply [ run_command([ qw(nm -D --defined-only), $module ])->{stdout} =~ /(\S+)$/mg ],
        $entries{$name}, "$name: only the entry symbols are exported";
    like run_command([ qw(readelf -d), $module ])->{stdout}, qr/NODELETE/,
        "$name: the module is never unloaded";
}

done_testing;
