# What receivers get from both servers, and `xacml outbox` beside a running one.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;

use Digest::SHA  qw(hmac_sha256);
use MIME::Base64 qw(encode_base64);
use Mojo::JSON   qw(decode_json true);

use XACML::Certificate;
use XACML::Postgres;
use XACML::Test;
use XACML::Util qw(is_listening spawn);

my ($OLD_KEY, $NEW_KEY) = ('o' x 24, 'n' x 64);

my $POLICY = policy(
    deny('forbidden', resource => '/denied', obligations => [ obligation('alarm') ]),
    permit('plain', resource => '/plain'),
    permit('many',  resource => '/many', obligations => [ map { obligation($_) } qw(a other b c) ]),
    permit(
        'rest',
        obligations => [
            obligation(
                'notify',
                to     => 'x@example.org',
                to     => attr('subject'),
                amount => value(12,     'integer'),
                urgent => value('true', 'boolean'),
            )
        ]
    ),
);

sub secret (@keys) {
    return join q{}, map { 'whsec_' . encode_base64($_, q{}) . "\n" } @keys;
}

sub signature ($request, @keys) {
    my $text = join '.', (map { $request->header("webhook-$_") } qw(id timestamp)), $request->body;
    return join q{ }, map { 'v1,' . encode_base64(hmac_sha256($text, $_), q{}) } @keys;
}

sub outbox ($s, @arguments) {
    my $result =
        xacml('outbox', @arguments, '--json', '--store', 'sqlite:' . $s->path('state/xacml.db'));
    return $result->{status} == 0 ? decode_json($result->{stdout}) : $result;
}

sub await_empty ($s) {
    return wait_until 'an empty outbox', sub { !@{ outbox($s, 'list')->{events} } };
}

my $hooks = webhook_receiver();
my $url   = $hooks->url('/hook');

sub fresh (%options) {
    return sub ($) {
        $hooks->reset_replies->take;
        return (policy => $POLICY, %options);
    };
}

each_server 'the event and its signature',
    fresh(
    auth     => 1,
    settings => "webhook * $url secret=%%DIR%%/secret",
    files    => { secret     => secret($OLD_KEY) },
    env      => { http_proxy => 'http://127.0.0.1:' . free_port() },
    ),
    sub ($s) {
    passes $s, $s->get('/plain', user => 'alice'), 'a request with no obligation';
    ok !-e $s->path('state/xacml.db'), 'creates no store';

    $hooks->reply(status => 500, times => 1);
    my $response = $s->post('/a', user => 'alice');
    my ($failed, $event) = map { $hooks->next_request } 1, 2;
    my $data = $event->json->{data};
    is $event->header('webhook-id'), $failed->header('webhook-id'), 'a retry keeps its id';
    isnt $event->header('webhook-timestamp'), $failed->header('webhook-timestamp'),
        'but not its time';
    is $event->header('webhook-signature'), signature($event, $OLD_KEY), 'it is signed';
    is $event->header('Content-Type'),      'application/json',          'as JSON';
    is_deeply $data->{assignments},
        { to => [qw(x@example.org alice)], amount => 12, urgent => true },
        'assignments are typed, and repeats are an array';
    is "@$data{qw(obligation subject action resource decision outcome backend_status)}",
        'notify alice POST /a Permit success 200', 'it says who did what';
    is $data->{decision_id}, $s->logged($response)->{decision_id}, 'by which decision';

    $s->write_file(secret => secret($OLD_KEY, $NEW_KEY));
    $s->reload;
    $s->post('/a', user => 'alice');
    $event = $hooks->next_request;
    is $event->header('webhook-signature'), signature($event, $OLD_KEY, $NEW_KEY),
        'during a rotation both secrets sign';
    unlike $s->error_log, qr/whsec_/, 'no secret is logged';
    };

each_server 'outcomes',
    fresh(settings => "store sqlite:%%DIR%%/state/xacml.db recover-after=2s\nwebhook * $url"),
    sub ($s) {
    $s->backend->reply(path => '/fails', status => 500)->reply(path => '/hangs', hold => 1);
    is $s->post('/fails')->status, 500, 'the backend fails';
    await_empty($s);
    is scalar $hooks->take, 0, 'and nothing is sent';

    $s->backend->take;
    refused $s, $s->get('/denied'), 403, 'a denial';
    is $hooks->next_request->json->{data}{outcome}, 'refused', 'sends its own event';
    await_empty($s);

    my $connection = $s->begin(POST => '/hangs');
    $s->backend->next_request;
    is outbox($s, 'list')->{counts}{pending}, 1,
        'the event is stored before the backend sees the request';
    kill KILL => $s->worker_pids;
    my $data = $hooks->next_request->json->{data};
    is "@$data{qw(resource outcome)}", '/hangs unknown',
        'and is sent as unknown if its worker dies';
    };

my $stuck = webhook_receiver();
each_server 'order and isolation',
    fresh(
    settings => "webhook * $url retry=100ms,100ms\nwebhook other " . $stuck->url . ' timeout=5m'),
    sub ($s) {
    $stuck->reset_replies->reply(hold => 1)->take;
    $hooks->reply(status => 500, times => 2);
    passes $s, $s->post('/many'), 'four obligations';
    is join(q{ }, map { $hooks->next_request->json->{type} } 1 .. 5), 'a a a b c',
        'one endpoint gets its events in order, through retries, while the other hangs';
    is $stuck->next_request->json->{type}, 'other', 'with its own';
    $stuck->release;
    await_empty($s);
    };

each_server 'a full outbox',
    fresh(settings => "store sqlite:%%DIR%%/state/xacml.db max-events=2\nwebhook * $url retry=off"),
    sub ($s) {
    $hooks->reply(status => 500);
    $s->get('/denied') for 1 .. 5;
    passes $s, $s->post("/$_"), "a flood of denials leaves room for request $_" for 1, 2;
    refused $s, $s->post('/3'), 503, 'the third finds none';
    passes $s, $s->get('/plain'), 'a request with no obligation needs none';

    my $list = wait_until 'three dead events', sub {
        my $found = outbox($s, qw(list --state dead));
        return $found->{counts}{dead} == 3 && $found;
    };
    my ($first, $second) = grep { $_->{obligation} eq 'notify' } @{ $list->{events} };
    is $first->{last_error}, 'HTTP 500', 'list says why they are dead';
    is outbox($s, 'show', $first->{id})->{events}[0]{body}{data}{resource}, '/1',
        'show has the body';
    is outbox($s, 'drop', $first->{id})->{dropped}, 1, 'drop removes one';

    $hooks->reset_replies->take;
    is outbox($s, 'retry', $second->{id})->{retried}, 1,             'retry revives one';
    is $hooks->next_request->header('webhook-id'),    $second->{id}, 'which the server then sends';
    passes $s, $s->post('/4'), 'and there is room again';
    };

each_server 'delivery as its own process',
    fresh(settings => "store sqlite:%%DIR%%/state/xacml.db deliver=off\nwebhook * $url"), sub ($s) {
    my @deliver = (qw(outbox deliver --settings), $s->path('xacml.conf'));
    $s->post('/1');
    wait_until 'a waiting event', sub { outbox($s, 'list')->{counts}{waiting} };
    $s->stop;
    is scalar $hooks->take,                 0,                         'the server sends nothing';
    is xacml(@deliver, '--once')->{stdout}, "1 delivered, 0 failed\n", 'deliver --once does';

    my $pid = spawn([ build_path('xacml'), @deliver ]);
    $hooks->take;
    $s->start->post('/2');
    is $hooks->next_request->json->{data}{resource}, '/2', 'so does a running deliver';
    await_empty($s);
    $s->crash->start;
    is $s->post('/3')->status, 200, 'workers can use the files that it holds open';
    $hooks->next_request;
    kill TERM => $pid;
    waitpid $pid, 0;
    is $?, 0, 'it ends cleanly';
    };

my $nowhere = 'http://127.0.0.1:' . free_port() . '/hook';

each_server 'proxy=', fresh(settings => "webhook * $nowhere proxy=" . $hooks->url), sub ($s) {
    $s->post('/a');
    is $hooks->next_request->target, $nowhere, 'the proxy is asked for the URL';
};

my $certificate = XACML::Certificate->new;
my $tls_port    = free_port();
my $tls         = spawn(
    [
        $^X,
        '-Mojo',
        '-e',
        'a("/" => {text => "ok"})->start',
        'daemon',
        '-l',
        "https://127.0.0.1:$tls_port?cert=" . $certificate->path . '&key=' . $certificate->key_path
    ]
);
wait_until 'the TLS receiver', sub { is_listening($tls_port) };

each_server 'TLS', fresh(settings => "webhook * https://127.0.0.1:$tls_port/ retry=off"), sub ($s) {
    $s->post('/a');
    my $dead = wait_until 'a dead event', sub { outbox($s, qw(list --state dead))->{events}[0] };
    like $dead->{last_error}, qr/certificate/, 'an unknown authority is refused';

    $s->configure(settings => "webhook * https://127.0.0.1:$tls_port/ ca=" . $certificate->path)
        ->reload;
    outbox($s, qw(retry --all));
    ok await_empty($s), 'ca= makes it known';
};
kill TERM => $tls;
waitpid $tls, 0;

config_refused 'a secret in the wrong form',
    {
    policy   => $POLICY,
    settings => "webhook * $url secret=%%DIR%%/secret",
    files    => { secret => "x\n" }
    },
    qr/secret:1: a secret is whsec_/;

SKIP: {
    my $reason = XACML::Postgres->missing;
    skip $reason, 1 if $reason;
    my $postgres = XACML::Postgres->new;
    my $options  = sub ($name) {
        my $store = $postgres->new_store =~ s/:\w+@/@/r;
        return fresh(
            files    => { password => $postgres->password . "\n", key => 'k' x 32 },
            settings => "store $store password-file=%%DIR%%/password audit-key=%%DIR%%/key\n"
                . "webhook * $url",
        )->($name);
    };

    each_server 'PostgreSQL goes away', $options, sub ($s) {
        $s->backend->reply(path => '/during', hold => 1);
        my $connection = $s->begin(POST => '/during');
        $s->backend->next_request;
        $postgres->crash;
        $s->backend->release;
        is $connection->response->status, 200, 'a request under way gets its answer';
        refused $s, $s->post('/a'), 503, 'one that needs the store is refused';
        passes $s, $s->get('/plain'), 'another is not';

        $postgres->start;
        my $data = $hooks->next_request->json->{data};
        is "@$data{qw(resource outcome)}", '/during success', 'the outcome was kept';
        passes $s, $s->post('/a'), 'and the server heals by itself';
        $hooks->next_request;
        unlike $s->error_log, qr/\Q@{[ $postgres->password ]}/, 'the password is never logged';
    };
}

done_testing;
