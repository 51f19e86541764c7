# Under load and through crashes, no event and no audit line is lost for a request that the backend
# accepted. `make fault-test` runs the long form.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;

use Carp       qw(croak);
use List::Util qw(any pairs);
use HTTP::Tiny;
use Mojo::JSON  qw(decode_json);
use POSIX       qw(_exit);
use Time::HiRes qw(sleep time);

use XACML::Postgres;
use XACML::Sink;
use XACML::Test;

my $LONG = $ENV{XACML_FAULT_TEST};
my %FORM =
    $LONG
    ? (clients => 16, rounds => 2, calm => 1, store => 'max-events=2000', timeout => '15s')
    : (
    clients => 4,
    rounds  => 1,
    calm    => 0,
    store   => 'max-events=150 recover-after=2s',
    timeout => '1s'
    );
my $RETRY = join ',', ('200ms') x 5, ('1s') x 19, ('3s') x 40;
my $SLOW  = 0.4;

my $POLICY = policy(
    deny('forbidden', resource => qr{/denied$}, obligations => [ obligation('alarm') ]),
    permit('rest', obligations => [ obligation('first'), obligation('second') ]),
);

# ---- Load ----

sub run_client ($run, $number) {
    my $http    = HTTP::Tiny->new(proxy => undef, http_proxy => undef, keep_alive => 0);
    my $server  = $run->{servers}[ $number % @{ $run->{servers} } ];
    my $parent  = getppid;
    my @endings = (('ok') x 8, 'fail', 'denied');
    my @answers;
    while (!-e "$run->{dir}/stop" && getppid == $parent) {
        my $path   = "/$number-" . @answers . "/$endings[ @answers % @endings ]";
        my $status = $http->post($server->url($path), { content => 'x' })->{status};
        push @answers, "$path $status\n";
        sleep 0.02 if $status >= 502;
    }
    return spew("$run->{dir}/answers-$number", join q{}, @answers);
}

sub start_client ($run, $number) {
    my $pid = fork // croak "fork: $!";
    return $pid if $pid;
    eval { run_client($run, $number); 1 } or print {*STDERR} $@;
    return _exit(0);
}

sub await_growth ($sink, $what) {
    my $size = $sink->size;
    return wait_until $what, sub { $sink->size > $size };
}

# Each fault must meet a system that is at work.
sub await_calm ($run) {
    await_growth($run->{receiver}, 'events to flow');
    await_growth($run->{backend},  'requests to flow');
    sleep $FORM{calm};
    return;
}

# ---- Faults ----

sub with_requests_in_flight ($run, $fault) {
    $run->{backend}->behave(delay => $SLOW);
    await_growth($run->{backend}, 'a slow request');
    sleep $SLOW / 4;
    $fault->();
    $run->{backend}->behave;
    return;
}

sub with_receiver ($run, %how) {
    $run->{receiver}->behave(%how);
    await_growth($run->{receiver}, 'an attempt') for 1 .. 3;
    sleep $FORM{calm};
    $run->{receiver}->behave;
    return;
}

sub fill_the_store ($run) {
    my @servers = map { [ $_, length $_->error_log ] } @{ $run->{servers} };
    $run->{receiver}->stop;
    wait_until 'the outbox to fill', sub {
        any { $_->[0]->error_log($_->[1]) =~ /the outbox is full/ } @servers;
    };
    $run->{receiver}->start;
    return;
}

sub restart_postgres ($run) {
    my $postgres = $run->{postgres};
    with_requests_in_flight($run, sub { $postgres->crash });
    sleep $SLOW + $FORM{calm};
    $postgres->start;
    return;
}

sub for_each_server ($fault) {
    return sub ($run) {
        for my $server (@{ $run->{servers} }) {
            with_requests_in_flight($run, sub { $fault->($server) });
            await_calm($run);
        }
    };
}

my @FAULTS = (
    'the receiver answers 500'             => sub ($run) { with_receiver($run, status => 500) },
    'the receiver is slow'                 => sub ($run) { with_receiver($run, delay  => $SLOW) },
    'the receiver is down, the store full' => \&fill_the_store,
    'a reload'                             => for_each_server(sub ($s) { $s->reload }),
    'PostgreSQL restarts'                  => \&restart_postgres,
    'a worker is killed' => for_each_server(sub ($s) { kill KILL => ($s->worker_pids)[0] }),
    'a server is killed' => for_each_server(sub ($s) { $s->crash->start }),
);

# ---- Checks ----

sub is_drained ($run) {
    my $state =
        decode_json(xacml(qw(outbox list --json --limit 0 --store), $run->{store})->{stdout});
    sleep 0.2;
    return !any { $state->{counts}{$_} } qw(pending waiting sending);
}

sub audited_paths ($run) {
    my $text = join q{}, map { slurp($_->path('state/audit.log')) } @{ $run->{servers} };
    return { map { $_->{resource} => $_ } map { decode_json($_) } $text =~ /^(.*)\n/mg };
}

sub none_of ($title, @offenders) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    splice @offenders, 5 if @offenders > 5;
    return is "@offenders", q{}, $title;
}

sub check_events ($run, $accepted) {
    my (%outcome_of, %copies, @early, @overlapping);
    for my $note ($run->{receiver}->notes) {
        my ($status, undef, $overlaps, $id, $path, $type, $outcome) = @$note;
        push @overlapping, $id if $overlaps;
        push @early,       $id if $type eq 'second' && !$outcome_of{$path}{first};
        next if $status != 200;
        $outcome_of{$path}{$type} = $outcome;
        $copies{$id}++;
    }
    my @missing = grep { !$outcome_of{$_}{first} || !$outcome_of{$_}{second} } sort keys %$accepted;
    my %claims  = map  { $_ => $outcome_of{$_}{first} // q{} } keys %outcome_of;

    none_of 'every accepted request has its events', @missing;
    none_of 'no other request is called a success',
        grep { $claims{$_} eq 'success' && !$accepted->{$_} } keys %claims;
    none_of "a decision's events came in order", @early;
    none_of 'no event was sent by two at once',  @overlapping;
    ok any(sub { $_->{alarm} }, values %outcome_of), 'denials sent their events';
    return (
        events   => scalar keys %copies,
        missing  => scalar @missing,
        repeated => scalar(grep { $_ > 1 } values %copies),
        unknown  => scalar(grep { $_ eq 'unknown' } values %claims),
    );
}

sub check ($run) {
    my %answer   = map  { split q{ }, slurp("$run->{dir}/answers-$_") } 1 .. $FORM{clients};
    my %reached  = map  { $_->[3] => $_->[0] } $run->{backend}->notes;
    my %accepted = map  { $_ => 1 } grep { $reached{$_} == 200 } keys %reached;
    my @refused  = grep { $answer{$_} == 503 || $answer{$_} == 403 } keys %answer;
    my %figures  = check_events($run, \%accepted);

    none_of 'no refused request reached the backend', grep { $reached{$_} } @refused;
    ok any(sub { $_ == 503 }, values %answer), 'a full store gave 503';

    my $unaudited = sub {
        my $lines = audited_paths($run);
        grep { !$lines->{$_} } keys %accepted;
    };
    poll sub { !$unaudited->() };
    none_of 'every accepted request has its audit line', $unaudited->();

    my @keys =
        map { ('--key', $_) } grep { -e } map { $_->path('state/audit.key') } @{ $run->{servers} };
    my $verified = xacml(qw(audit verify --store), $run->{store}, @keys);
    is $verified->{status}, 0, 'the audit chain is intact' or diag explain $verified;

    return (%figures, requests => scalar keys %answer, accepted => scalar keys %accepted);
}

# ---- A run ----

sub describe_event ($head, $body) {
    my $data = decode_json($body)->{data};
    return ($head =~ /^webhook-id: (\S+)/m, @$data{qw(resource obligation outcome)});
}

sub start_server ($run, $name) {
    my $store  = $run->{store} // 'sqlite:%%DIR%%/state/store.db';
    my $key    = $run->{postgres} ? 'audit-key=%%DIR%%/state/audit.key' : q{};
    my $hook   = $run->{receiver}->url('/events');
    my $server = XACML::Server->new(
        $name,
        workers  => 2,
        backend  => $run->{backend},
        policy   => $POLICY,
        files    => $key ? { 'state/audit.key' => $name x 8 } : {},
        settings => <<~"END",
            store $store $key $FORM{store}
            audit_log %%DIR%%/state/audit.log
            webhook * $hook retry=$RETRY timeout=$FORM{timeout}
            END
    );
    $run->{store} //= $server->expand($store);
    return $server->start;
}

sub survive ($postgres, @names) {
    my $run = {
        dir      => temp_dir(),
        postgres => $postgres,
        store    => $postgres && $postgres->new_store,
        backend  => XACML::Sink->new(sub ($head, $) { $head =~ /\A\S+ (\S+)/ }),
        receiver => XACML::Sink->new(\&describe_event),
    };
    $run->{servers} = [ map { start_server($run, $_) } @names ];

    my $start   = time;
    my @clients = map { start_client($run, $_) } 1 .. $FORM{clients};
    my $ok      = eval {
        for my $fault ((pairs @FAULTS) x $FORM{rounds}) {
            next if $fault->key =~ /PostgreSQL/ && !$postgres;
            await_calm($run);
            note $fault->key;
            $fault->value->($run);
        }
        1;
    };
    ok $ok, 'work went on after each fault' or diag $@;
    my $end = time;
    spew("$run->{dir}/stop", q{});
    waitpid $_, 0 for @clients;

    ok poll(sub { is_drained($run) }, 120), 'the outbox empties';
    my $drained = time;
    my %figures = check($run);
    is join("\n", map { $_->stop->faults } @{ $run->{servers} }), q{},
        'no crash, alert or sanitizer report';
    note sprintf '%.0f s of load, %.0f s to drain; %s', $end - $start, $drained - $end,
        join ', ', map { "$figures{$_} $_" } qw(requests accepted events missing repeated unknown);
    return;
}

my @names = server_names();
for my $name (@names) {
    subtest "$name on SQLite" => sub { survive(undef, $name) };
}

SKIP: {
    my $reason = XACML::Postgres->missing;
    skip $reason, 1 if $reason;
    my $postgres = XACML::Postgres->new(fsync => $LONG);
    for my $group ($LONG && @names > 1 ? (map { [$_] } @names) : (), \@names) {
        subtest join(' and ', @$group) . ' on PostgreSQL' => sub { survive($postgres, @$group) };
    }
}

done_testing;
