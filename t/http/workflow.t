# The workflow mechanism through both servers, under a policy that permits everything.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Mojo::JSON qw(decode_json);
use Test::More;
use XACML::Postgres;
use XACML::Test;

my $RACERS = 50;

my $DEFINITION = <<'END';
role staff

workflow w wait=30s
task submit
task approve after=submit
task reject  after=submit
task revise  after=reject resets=submit
task pay     after=approve
task cash    after-failure=pay
task deputy  instead-of=pay
choose approve reject
separate submit approve
bind submit revise

workflow timed
task submit
task approve after=submit deadline=1ms

workflow both wait=30s
task left
task right
task join after=left,right

workflow hasty wait=0
task submit
task approve after=submit
END

my $SETTINGS = join "\n", 'workflow w.workflow',
    'route POST /new task=w.submit new-instance=json:/id',
    (map { "route POST /w/{id}/$_ task=w.$_ instance={id}" }
        qw(submit approve reject revise pay cash deputy)),
    (map { "route POST /timed/{id}/$_ task=timed.$_ instance={id}" } qw(submit approve)),
    (map { "route POST /hasty/{id}/$_ task=hasty.$_ instance={id}" } qw(submit approve)),
    (map { "route POST /both/{id}/$_ task=both.$_ instance={id}" } qw(left right join)),
    'route GET /', q{};

sub site (%options) {
    return (
        auth     => 1,
        policy   => policy(permit('all')),
        settings => "store sqlite:state/xacml.db\n$SETTINGS",
        files    => { 'w.workflow' => $DEFINITION },
        %options
    );
}

sub admin ($s, @arguments) {
    return xacml(@arguments, '--json', '--settings', $s->path('xacml.conf'));
}

sub wait_for_state ($s, $workflow, $id, $state) {
    return wait_until "$id to be $state", sub {
        my $result = admin($s, qw(workflow show), $workflow, $id);
        return $result->{status} == 0 && $result->{stdout} =~ /"(?:state|reason)": "$state"/;
    };
}

sub rules ($s) {
    my $do = sub ($user, $step) { $s->post("/w/$step", user => $user) };

    refused $s, $do->('bob', '1/approve'), 403, 'an unknown instance';
    passes $s, $do->('alice', '1/submit'), 'the first step';
    refused $s, $do->('alice', '1/submit'),  403, 'a finished task';
    refused $s, $do->('bob',   '1/pay'),     403, 'order';
    refused $s, $do->('alice', '1/approve'), 403, 'divided permission';
    passes $s, $do->('bob', '1/reject'), 'one of two alternatives';
    refused $s, $do->('bob', '1/approve'), 403, 'selection';
    refused $s, $do->('bob', '1/revise'),  403, 'binding';
    passes $s, $do->('alice', '1/revise'), 'a loop goes back';
    refused $s, $do->('bob', '1/approve'), 403, 'and what followed must be done again';
    refused $s, $do->('bob', '1/submit'),  403, 'by the person who is bound';
    passes $s, $do->('alice', '1/submit'),  'a second round';
    passes $s, $do->('bob',   '1/approve'), 'the other alternative';

    refused $s, $do->('carol', '1/cash'),   403, 'defeat';
    refused $s, $do->('carol', '1/deputy'), 403, 'agent';
    $s->backend->reply(status => 409, times => 1);
    is $do->('carol', '1/pay')->status, 409, 'the application refuses a step';
    $s->backend->take;
    passes $s, $do->('carol', '1/cash'), 'which opens its fallback';

    passes $s, $s->post('/both/1/right', user => 'bob'), 'one of two concurrent tasks';
    refused $s, $s->post('/both/1/join', user => 'bob'), 403, 'is not enough for what follows';
    passes $s, $s->post("/both/1/$_", user => 'bob'), "but $_ then runs" for qw(left join);

    passes $s, $s->post('/timed/1/submit', user => 'alice'), 'a deadline begins';
    wait_for_state($s, qw(timed 1 expired));
    like refused($s, $s->post('/timed/1/approve', user => 'bob'), 403, 'and passes')
        ->json->{detail},
        qr/past its deadline/, 'the user is told why';
    return;
}

sub outcomes ($s) {
    $s->backend->reply(path => '/new', times => 1, json => { id => 42 });
    passes $s, $s->post('/new',          user => 'alice'), 'the response names the instance';
    passes $s, $s->post('/w/42/approve', user => 'bob'),   'and the very next request finds it';

    $s->backend->stop;
    cmp_ok $s->post('/w/42/pay', user => 'bob')->status, '>=', 502, 'the application is down';
    $s->backend->start;
    refused $s, $s->post('/w/42/cash', user => 'bob'), 403, 'which is no failure of the task';

    $s->backend->reply(drop => 1, times => 1);
    is $s->post('/w/42/pay', user => 'bob')->status, $s->lost_status, 'its answer is lost';
    $s->backend->take;
    refused $s, $s->post('/w/42/pay',  user => 'bob'), 403, 'so the task is on hold';
    refused $s, $s->post('/w/42/cash', user => 'bob'), 403, 'and its fallback stays shut';
    is admin($s, qw(workflow resume w 42 pay))->{status}, 0, 'an administrator resumes it';
    passes $s, $s->post('/w/42/pay', user => 'bob'), 'and it runs';

    for my $status (502, 504) {
        $s->backend->reply(status => $status, times => 1);
        is $s->post("/w/$status/submit", user => 'bob')->status, $status,
            "a gateway behind the server answers $status";
        $s->backend->take;
        like refused($s, $s->post("/w/$status/submit", user => 'bob'), 403, 'so it may have run')
            ->json->{detail}, qr/on hold/, 'and is on hold';
    }

    passes $s, $s->post('/hasty/1/submit', user => 'alice'), 'another instance';
    wait_for_state($s, qw(hasty 1 ready));
    $s->backend->reply(hold => 1, times => 1);
    my $slow = $s->begin(POST => '/hasty/1/approve', user => 'bob');
    $s->backend->next_request;
    refused $s, $s->post('/hasty/1/approve', user => 'carol'), 403,
        'a step under way is not doubled';
    $s->backend->release;
    is $slow->response->status, 200, 'and ends as usual';
    return;
}

sub edit ($s) {
    passes $s, $s->post('/w/e/submit',  user => 'alice'), 'an instance is running';
    passes $s, $s->post('/w/e/approve', user => 'bob'),   'and half done';
    $s->write_file('w.workflow', $DEFINITION =~ s/^bind .*/separate approve pay/mr);
    ok $s->reload, 'the definition gains a rule';
    refused $s, $s->post('/w/e/pay', user => 'bob'), 403, 'which counts what was done before';
    passes $s, $s->post('/w/e/pay', user => 'carol'), 'and the instance goes on';
    return;
}

each_server 'steps', { site() }, sub ($s) {
    subtest 'rules'    => sub { rules($s) };
    subtest 'outcomes' => sub { outcomes($s) };
    subtest 'an edit'  => sub { edit($s) };
};

config_refused 'a fault in a definition',
    { site(files => { 'w.workflow' => "workflow w\ntask submit\ntask approve after=sumbit\n" }) },
    qr/w[.]workflow:3: unknown task "sumbit"; did you mean submit/;
config_refused 'a route with an unknown task',
    { site(settings => "workflow w.workflow\nroute POST /{id} task=w.aprove instance={id}\n") },
    qr/xacml[.]conf:\d+: unknown task "aprove"/;

subtest 'an nginx and an Apache that share PostgreSQL' => sub {
    my $missing = XACML::Postgres->missing;
    plan skip_all => $missing if $missing;

    my $postgres = XACML::Postgres->new;
    my $backend  = backend();
    my @users    = map { "user$_" } 1 .. $RACERS;
    my %options  = site(
        backend  => $backend,
        workers  => 2,
        users    => [ 'alice', @users ],
        files    => { 'w.workflow' => $DEFINITION, key => 'k' x 32 },
        settings => 'store ' . $postgres->new_store . " audit-key=key\n$SETTINGS"
    );
    my @servers = map { XACML::Server->new($_, %options)->start } qw(nginx apache);

    passes $servers[0], $servers[0]->post('/w/1/submit', user => 'alice'), 'a request is submitted';
    refused $servers[1], $servers[1]->post('/w/1/approve', user => 'alice'), 403,
        'the other server knows by whom';

    my @racing =
        map { $servers[ $_ % 2 ]->begin(POST => '/w/1/approve', user => $users[$_]) } keys @users;
    my @statuses = map { $_->response->status } @racing;
    is join(q{ }, sort @statuses), join(q{ }, 200, (403) x ($RACERS - 1)),
        "one of $RACERS approvals wins";
    is scalar(my @seen = $backend->take), 1, 'the application saw only that one';

    my ($winner) = grep { $statuses[$_] == 200 } keys @users;
    my $steps = decode_json(admin($servers[0], qw(workflow export))->{stdout});
    is join(q{ }, map { $_->{user} } @$steps), "alice $users[$winner // 0]",
        'and only it is listed';

    is admin($servers[0], qw(role terminate alice))->{status}, 0, 'a user is terminated';
    refused $_, $_->get('/', user => 'alice'), 403, 'which holds at once on ' . $_->name
        for @servers;
    $postgres->stop;
    refused $_, $_->get('/', user => 'alice'), 503, 'and without the store on ' . $_->name
        for @servers;
    is join("\n", map { $_->stop->faults } @servers), q{}, 'no crash, alert or sanitizer report';
};

done_testing;
