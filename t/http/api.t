# Who may use the endpoints, and those for operators: health, metrics, decisions and the outbox.
use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Mojo::JSON qw(decode_json);
use Test::More;
use XACML::Test;

my $API   = 'urn:xacml-pep:api:';
my $hooks = webhook_receiver();
my $admin = permit('admin', subject => 'alice', action => qr/^urn:xacml-pep:api:/);

# Method, path, operation and body.
my @ENDPOINTS = (
    [ GET    => q{},                                  'pdp:discover' ],
    [ GET    => '/.well-known/authzen-configuration', 'pdp:discover' ],
    [ POST   => '/pdp',                   'pdp:xacml',   {} ],
    [ POST   => '/access/v1/evaluation',  'pdp:authzen', {} ],
    [ POST   => '/access/v1/evaluations', 'pdp:authzen', {} ],
    [ GET    => '/actions',               'actions' ],
    [ POST   => '/actions',               'actions', {} ],
    [ GET    => '/health',                'health' ],
    [ GET    => '/metrics',               'metrics' ],
    [ GET    => '/grants',                'grants:list' ],
    [ GET    => '/grant-options',         'grants:options' ],
    [ POST   => '/grants',                'grants:create', {} ],
    [ DELETE => '/grants/1',              'grants:revoke' ],
    [ GET    => '/all-grants',            'all-grants:list' ],
    [ GET    => '/decisions',             'decisions:list' ],
    [ GET    => '/decisions/1',           'decisions:explain' ],
    [ POST   => '/try',                   'decisions:try', {} ],
    [ GET    => '/instances',             'workflows:list' ],
    [ GET    => '/instance',              'workflows:show' ],
    [ GET    => '/outbox',                'outbox:list' ],
    [ POST   => '/outbox/retry',          'outbox:retry', {} ],
    [ GET    => '/console',               'console' ],
    [ GET    => '/console/main.js',       'console' ],
    [ GET    => '/session',               'console' ],
);

sub call ($s, $endpoint, @options) {
    my ($method, $path, undef, $body) = @$endpoint;
    return $s->request($method, "/xacml$path", ($body ? (json => $body) : ()), @options);
}

sub fetch ($s, $path) { return $s->get("/xacml$path", user => 'alice') }

sub metrics ($s) {
    return { map { split / /, $_ } grep { !/\A#/ } split /\n/, fetch($s, '/metrics')->body };
}

# A request is observed after its response has gone.
sub recent ($s, $path) {
    return wait_until "the decision on $path", sub {
        (grep { ($_->{path} // q{}) eq $path } fetch($s, '/decisions')->json->{decisions}->@*)[0];
    };
}

for my $mode (qw(on shadow)) {
    each_server "only a rule that names them opens the endpoints, in mode $mode",
        {
        auth     => 1,
        files    => { 'w.workflow' => "workflow w\ntask t\n" },
        settings => "engine $mode\napi /xacml\ndelegation GET\nworkflow w.workflow",
        policy   => policy(
            { combine => 'deny-overrides' },
            permit('reading',    action  => 'GET'),
            permit('everything', subject => [qw(alice bob)]),
            permit('paths',      subject => 'carol', resource => qr{^/}),
            $admin,
            permit('health', subject => 'dave', action => "${API}health"),
        ),
        },
        sub ($s) {
        for my $endpoint (@ENDPOINTS) {
            my $title = "@$endpoint[0, 1]";
            is_deeply [ map { call($s, $endpoint, user => $_)->status } qw(bob carol dave) ],
                [ 403, 403, $endpoint->[2] eq 'health' ? 200 : 403 ], "$title is closed";

            my $response = call($s, $endpoint, user => 'alice');
            like $response->status, qr/\A(?:200|400|404)\z/, '... but to the admin';
            is $s->logged($response)->{action}, $API . $endpoint->[2], '... under its own action';
        }
        ok $s->wait_for_log(qr/refused with 403: .*not written for the endpoints/),
            'the log says why';
        is_deeply [ $s->backend->take ], [], 'the application saw none of it';
        passes $s, $s->get('/xacml-other', user => 'bob'), 'a longer name is the application\'s';
        };
}

each_server 'without the directive', { auth => 1, policy => policy($admin, permit('all')) },
    sub ($s) { passes $s, fetch($s, '/health'), 'the path is the application\'s' };

each_server 'the form of a request',
    {
    auth     => 1,
    settings => "api /a/xacml/\noption server-error-pages=on max-body=1k\nroute GET /only",
    policy   => policy($admin),
    },
    sub ($s) {
    my @alice = (user => 'alice');
    my $try   = sub (@more) { $s->post('/a/xacml/try', @alice, @more)->status };
    my @json  = (json => { method => 'GET', target => '/' });

    is $try->(@json), 200, 'a program needs no browser\'s headers, and no route';
    is $try->(@json, headers => { 'Sec-Fetch-Site' => $_ }), 403, "$_ is refused"
        for qw(cross-site same-site);
    is $try->(@json, headers => { 'Sec-Fetch-Site' => 'same-origin' }), 200, 'same-origin is not';
    is $try->(@json, headers => { Origin => $_ }), 403, "Origin $_ is refused"
        for 'null', 'http://127.0.0.1:1', 'https://elsewhere.example';
    is $try->(@json, headers => { Origin => $s->url(q{}) }), 200, 'our own is not';
    is $try->(body => '{}', headers => { 'Content-Type' => $_ }), 415, "$_ is refused"
        for 'text/plain', 'application/x-www-form-urlencoded', 'text/plain; x=application/json';
    is $try->(json => []),                     400, 'a list is no object';
    is $try->(json => { body => 'x' x 2000 }), 413, 'max-body holds';

    my @linked = (@alice, headers => { 'Sec-Fetch-Site' => 'cross-site' });
    is $s->get('/a/xacml/session', @linked)->status, 403, 'another site cannot read data';
    my $page = $s->get('/a/xacml/console', @linked);
    is $page->status, 200, '... but may link to the console';
    like $page->header('Content-Security-Policy'), qr/default-src 'none'.*frame-ancestors 'none'/,
        'which has a strict policy';
    is $page->header('Cache-Control'), 'no-store', 'and is not cached';
    is $s->get('/a/xacml/', @alice, headers => { Accept => 'text/html' })->header('Location'),
        '/a/xacml/console', 'a browser is sent there';

    is $s->get("/a/xacml/$_", @alice)->json->{status}, 404, "$_ is not there"
        for qw(nothing health/ grants instances console/index.html console/nothing.js);
    my $wrong = $s->get('/a/xacml/try', @alice);
    is_deeply [ $wrong->status, $wrong->header('Allow') ], [ 405, 'POST' ], 'a wrong method';
    is $s->get('/a/xacml/health;x', @alice)->status,           404, 'a parameter is not dropped';
    is $s->request(HEAD => '/a/xacml/health', @alice)->status, 200, 'HEAD is GET';
    };

each_server 'obligations and the audit log',
    {
    auth     => 1,
    settings => "api /xacml\naudit_log %%DIR%%/state/audit.log\nwebhook tell " . $hooks->url('/t'),
    policy   => policy(
        permit(
            'told',
            subject     => 'alice',
            action      => "${API}health",
            obligations => [
                obligation('tell', who => attr('subject')),
                obligation(
                    'urn:xacml-pep:obligation:set-response-header',
                    name  => 'X-A',
                    value => 'b'
                )
            ]
        ),
        permit(
            'unmet',
            subject     => 'bob',
            action      => "${API}health",
            obligations => [ pre_obligation('Not yet.', ready => 'false') ]
        ),
        permit(
            'unknown',
            subject     => 'carol',
            action      => "${API}health",
            obligations => [ obligation('no-such-webhook') ]
        ),
    ),
    },
    sub ($s) {
    my $health = fetch($s, '/health');
    is_deeply [ $health->json->@{qw(status store)}, $health->header('X-A') ], [qw(ok ok b)],
        'a built-in obligation is carried out';
    my $event = $hooks->next_request->json->{data};
    is_deeply [ $event->{assignments}{who}, $event->{outcome} ], [qw(alice success)],
        'a webhook too';
    is $s->get('/xacml/health', user => 'bob')->json->{detail}, 'Not yet.', 'an unmet one refuses';
    is $s->get('/xacml/health', user => 'carol')->status,       403, 'as does an impossible one';

    my $lines = wait_until 'three lines', sub {
        my @lines = split /\n/, slurp($s->path('state/audit.log'));
        @lines == 3
            && [ sort map { join q{ }, decode_json($_)->@{qw(subject action outcome)} } @lines ];
    };
    is_deeply $lines,
        [ "alice ${API}health success", map { "$_ ${API}health refused" } qw(bob carol) ],
        'each is audited';
    };

my $closed = free_port();

each_server 'metrics and decisions, over several workers', {
    auth     => 1,
    workers  => 2,
    settings => <<~"END",
        api /xacml
        attribute subject.pin header:X-Pin
        attribute subject.note header:X-Note
        sensitive subject.pin
        source broken http://127.0.0.1:$closed/{subject} subject.level=json:/level
        END
    policy => policy(
        $admin,
        permit('open',   resource => '/open'),
        permit('pin',    resource => '/pin',    'subject.pin'   => '1234', subject => 'alice'),
        permit('source', resource => '/source', 'subject.level' => 'high'),
        permit('long',   resource => '/long',   map { ("header:x-$_" => qr/x/) } qw(a b c)),
    ),
    locations => { '/other/' => { auth => 1, policy => policy(permit('other')) } },
    },
    sub ($s) {
    $s->get('/other/a', user => 'bob');
    $s->get('/open',    user => 'bob') for 1 .. 20;
    $s->get('/source',  user => 'bob');
    my $refusal = $s->get('/pin', user => 'bob', headers => { 'X-Pin' => '987654' });

    my $all = wait_until 'the counts',
        sub { my $now = metrics($s); $now->{xacml_decision_duration_seconds_count} == 22 && $now };
    is_deeply [
        $all->@{
            'xacml_decisions_total{decision="Permit",result="passed"}',
            'xacml_decisions_total{decision="NotApplicable",result="refused"}',
            'xacml_decisions_total{decision="none",result="refused"}',
            'xacml_decision_duration_seconds_bucket{le="+Inf"}',
            'xacml_source_errors_total{source="broken"}',
        }
        ],
        [ 20, 1, 1, 22, 1 ], 'decisions, latencies and errors add up';
    cmp_ok $all->{xacml_decision_duration_seconds_sum}, '>', 0, 'time was measured';
    ok exists $all->{'xacml_decision_duration_seconds_bucket{le="0.00025"}'},
        'bounds are in seconds';
    my $version = fetch($s, '/health')->json->{policy_version};
    is $all->{qq{xacml_policy_info{version="$version"}}}, 1, 'the policy\'s version';

    my $id = $refusal->json->{decision_id};
    is recent($s, '/pin')->{id}, $id, 'a refusal is listed';
    my $listed = fetch($s, '/decisions');
    is scalar $listed->json->{decisions}->@*, 22,
        '... but not the endpoints, nor another policy\'s';

    my $explained = fetch($s, "/decisions/$id");
    my ($nearest) = grep { $_->{id} eq 'pin' } $explained->json->{explanation}{nearest}->@*;
    ok $nearest, 'it is explained';
    unlike $listed->body . $explained->body, qr/987654/, 'with no secret';

    $s->get('/long', user => 'bob', headers => { map { ("X-$_" => 'x' x 6000) } qw(A B C) });
    is_deeply recent($s, '/long')->{attributes}, {}, 'a long line is kept without attributes';

    $s->get('/open', user => 'bob') for 1 .. 200;
    $s->get('/last', user => 'bob');
    recent($s, '/last');
    my @kept = fetch($s, '/decisions')->json->{decisions}->@*;
    is scalar(grep { $_->{result} eq 'passed' } @kept), 200, 'the list is bounded';
    is fetch($s, "/decisions/$id")->status, 200, 'and what passes pushes out no refusal';

    my $try = sub (%request) {
        $s->post('/xacml/try', user => 'alice', json => { method => 'GET', %request });
    };
    $s->backend->take;
    my @results = map { $try->(%$_)->json->{explanation}{result} } (
        { target => '/pin',    user  => 'alice', headers => { 'X-Pin' => '1234' } },
        { target => '/pin',    user  => 'bob',   headers => { 'X-Pin' => '1234' } },
        { target => '/source', given => { 'subject.level' => [qw(low high)] } },
    );
    is_deeply \@results,             [qw(passed refused passed)], 'requests can be tried';
    is_deeply [ $s->backend->take ], [],                          'and go nowhere';
    is $try->(%$_)->status, 400, 'a faulty trial is refused' for { }
    , { target => q{/}, client => 'x' }, { target => q{/}, headers => [] },
        { target => q{/}, usr => 'bob' };
    };

each_server 'the outbox',
    {
    auth     => 1,
    settings => "api /xacml\nwebhook tell " . $hooks->url('/down') . ' retry=off',
    policy   => policy($admin, permit('all', obligations => [ obligation('tell', pin => 'hush') ])),
    },
    sub ($s) {
    $hooks->reply(path => '/down', status => 500, times => 1);
    $s->get('/a', user => 'bob');
    my $first = $hooks->next_request->header('webhook-id');
    my $dead  = wait_until 'a dead event',
        sub { fetch($s, '/outbox?state=dead')->json->{events}[0] };
    is $dead->{id}, $first, 'a failed event is listed';
    unlike fetch($s, '/outbox')->body, qr/hush/, 'without its body';
    is metrics($s)->{'xacml_outbox_events{state="dead"}'}, 1, 'and counted';
    is fetch($s, "/outbox?$_")->status, 400, "$_ is refused" for qw(state=lost limit=1001 limit=0);

    my $retry = sub ($which) { $s->post('/xacml/outbox/retry', user => 'alice', json => $which) };
    is $retry->({})->status,                         400,    'a retry must say which';
    is $retry->({ id => 'other' })->json->{retried}, 0,      'an unknown id is none';
    is $retry->({ id => $first })->json->{retried},  1,      'it is retried';
    is $hooks->next_request->header('webhook-id'),   $first, 'and arrives';
    };

each_server 'a store that is down',
    {
    auth     => 1,
    settings => "api /xacml\nstore sqlite:%%DIR%%/state/broken.db",
    policy   => policy($admin),
    },
    sub ($s) {
    is fetch($s, '/health')->status, 200, 'an unused store is healthy';
    $s->stop;
    spew($s->path('state/broken.db'), 'not a database' x 100);
    chmod oct 666, $s->path('state/broken.db');
    $s->start;

    my $health = fetch($s, '/health');
    is_deeply [ $health->status, $health->json->{store} ], [ 503, 'failing' ], 'health says so';
    is metrics($s)->{xacml_store_up}, 0,   'metrics still answer';
    is fetch($s, '/outbox')->status,  503, 'the outbox does not';
    };

done_testing;
