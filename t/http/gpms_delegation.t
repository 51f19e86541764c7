# The site gpms: grants, and GPMS's own delegation form.

use v5.36;

use FindBin;
use lib "$FindBin::Bin/../lib", "$FindBin::Bin/../app/gpms/lib";

use GPMS::Browser;
use Mojo::JSON qw(decode_json);
use POSIX      qw(strftime);
use Test::More;
use XACML::Site;
use XACML::Test;

# Where requests go, the application behind it, and the site if there is one.
my ($front, $app, $site);

my $NO_RIGHT    = qr/may not do this/;
my $NOT_COUNTED = qr/would not count/;

sub user  ($name)   { return GPMS::Browser->new($name, $front, $app)->logged_in }
sub bare  ($name)   { return GPMS::Browser->new($name, $app) }
sub id_of ($name)   { return GPMS::Browser::id_of($name) }
sub day   ($offset) { return GPMS::Browser::day($offset) }

sub newest_delegation () { return bare('chair1')->delegations->[0]{id} }

# A proposal of physics that waits for the chair.
sub proposal (@options) {
    bare('alice')->create(@options);
    my $id = bare('alice')->newest;
    bare('alice')->press(Submit => $id);
    return $id;
}

sub approves ($name, $why, $id = proposal()) {
    my $status = user($name)->press(Approve => $id)->status;
    return is "$status " . bare('alice')->details($id)->{chairApproval}, '200 APPROVED', $why;
}

sub stopped ($response, $message, $why) {
    return like $app->saw($response) ? 'it arrived' : $response->json->{detail}, $message, $why;
}

sub cannot_approve ($name, $message, $why, $id = proposal()) {
    return stopped(user($name)->press(Approve => $id), $message, $why);
}

sub command (@arguments) {
    return $site->xacml('delegate', @arguments,
        qw(--json --settings /etc/xacml/conf/gpms/xacml.conf --store sqlite:/var/lib/xacml/xacml.db)
    );
}

sub grant_by_command (@terms) {
    return command('grant', '--from', id_of('chair1'), '--to', id_of('associate1'), @terms);
}

sub grants ($state) {
    my $listing = decode_json(command(qw(list --all))->{stdout});
    return grep { $_->{state} eq $state } @{ $listing->{grants} };
}

# The site's administrator gives $name these positions in physics, and no others.
sub appoint ($name, @titles) {
    my $rows = join q{}, map { "Science!#!Physics!#!Administrator!#!$_!#!false#!#" } @titles;
    my $form = { userInfo => { UserID => id_of($name), SaveOptions => $rows } };
    return is user('admin')->call('users/SaveUpdateUser', $form)->status, 200,
        "$name is now: " . join ', ', @titles;
}

# Runs $test while the chair has delegated through the form.
sub while_delegated ($test, %fields) {
    is user('chair1')->delegate('associate1', %fields)->status, 200, 'the chair delegates';
    my $id = newest_delegation();
    $test->($id);
    is user('admin')->revoke($id)->status, 200, 'the admin revokes';
    return;
}

# ---- False claims. Each sub is given a delegation of the chair's, and returns a response. ----

sub as_chair ($name) {
    my $forger = bare('chair1');
    @$forger{qw(front cookie)} = ($front, user($name)->{cookie});
    return $forger;
}

sub changing ($name, $id) {
    return user($name)->delegate('associate1', DelegationId => $id, DelegationTo => day(99));
}

sub delegating ($from, $to, %fields) {
    return sub ($id) { user($from)->delegate($to, %fields) };
}

my ($NOT_YOU, $NOT_THEM) = (qr/who is logged in/, qr/name and position/);

my @LIES = (
    [ 'another delegator', $NOT_YOU, sub ($id) { as_chair('associate1')->delegate('associate1') } ],
    [ 'a delegatee of another rank', qr/associate chair/, delegating(chair1 => 'sam') ],
    [
        'a false position for the delegatee',
        $NOT_THEM, delegating(chair1 => 'sam', DelegateePositionTitle => 'Associate Chair')
    ],
    [ 'a false name', $NOT_THEM, delegating(chair1 => 'associate1', Delegatee => 'Dean 1') ],
    [
        'an action that the chair lacks',
        qr/Approve or Disapprove/,
        delegating(chair1 => 'associate1', DelegatedAction => [qw(Approve Delete)])
    ],
    [
        'a time where GPMS reads a day',
        qr/two dates/, delegating(chair1 => 'associate1', DelegationTo => day(3) . 'T23:00:00Z')
    ],
    [ 'a delegator who is no chair', $NO_RIGHT,           delegating(dean1      => 'associate1') ],
    [ 'another department',          qr/same department/, delegating(chair2     => 'associate1') ],
    [ 'passing it on',               $NO_RIGHT,           delegating(associate1 => 'sam') ],
    [ 'the delegatee extends it',    $NO_RIGHT,      sub ($id) { changing(associate1 => $id) } ],
    [ 'another chair extends it',    $NO_RIGHT,      sub ($id) { changing(chair2     => $id) } ],
    [ q{revoking another's},         $NO_RIGHT,      sub ($id) { user('chair2')->revoke($id) } ],
    [ 'revoking in the name of the chair', $NOT_YOU, sub ($id) { as_chair('oscar')->revoke($id) } ],
);

sub records () {
    my @all = map { @{ bare($_)->delegations } } qw(chair1 chair2 dean1 associate1);
    return join q{ }, map { "@$_{qw(id delegatedTo revoked)}" } @all;
}

sub false_claims () {
    for my $lie (@LIES) {
        my ($title, $message, $attempt) = @$lie;
        bare('chair1')->delegate('associate1');
        my ($id, $before) = (newest_delegation(), records());
        my $response = $attempt->($id);
        is $response->status . (records() eq $before ? ' failed' : ' worked'),
            $site ? '403 failed' : '200 worked', $title;
        stopped($response, $message, 'for the right reason') if $site;
        bare('chair1')->revoke($id);
    }

    my @reading = (
        'delegations/GetDelegationDetailsByDelegationId',
        { delegationId => newest_delegation() }
    );
    is join(q{ }, map { user($_)->call(@reading)->status } qw(chair1 associate1 admin oscar)),
        '200 200 200 ' . ($site ? 403 : 200), 'who reads a delegation';
    return;
}

# ---- Keeping in step ----

sub terms ($id) {
    approves associate1 => 'the associate approves';
    is_deeply [ map { [ @$_{qw(actions end)}, !!$_->{keep} ] } grants('active') ],
        [ [ [qw(approve disapprove)], day(14) . 'T00:00:00.000Z', !!0 ] ],
        'the grant ends when GPMS stops counting it, and is handed over as there';
    is user('chair1')->view(proposal())->status, 200, 'the chair still reads';
    stopped(
        user('associate1')->press(
            Approve => proposal(),
            change  => sub ($body) {
                $body->{proposalInfo}{SignatureInfo} =
                    GPMS::Browser::signature_row(chair1 => 'Associate Chair');
            }
        ),
        qr/own name/,
        q{the associate cannot sign the chair's name}
    );

    my %change = (DelegationId => $id, DelegatedAction => ['Disapprove']);
    is user('chair1')->delegate('associate1', %change, DelegationReason => q{})->status, 403,
        'a change that GPMS refuses';
    approves associate1 => 'leaves the grant as it was';
    is user('chair1')->delegate('sam', %change, DelegationTo => day(3))->status, 200,
        'one that it takes, ignoring the other delegatee';
    cannot_approve associate1 => $NO_RIGHT, 'narrows the grant';
    is user('associate1')->press(Disapprove => proposal())->status, 200, 'of the same delegatee';

    my %later = (DelegationFrom => day(20), DelegationTo => day(30));
    while_delegated(sub ($other) { is scalar grants('scheduled'), 1, 'for later too' }, %later);
    is_deeply [ map { scalar grants($_) } qw(active scheduled) ], [ 1, 0 ], 'only the later one';
    return;
}

sub in_step () {
    while_delegated(\&terms);
    cannot_approve associate1 => $NO_RIGHT, 'the changed grant is revoked';
    stopped(changing(chair1 => newest_delegation()), $NO_RIGHT, 'a revoked one cannot be changed');
    stopped(
        user('chair1')->delegate('associate1', DelegationTo => day(0)),
        qr/already passed/,
        'one that ends today would never count in GPMS'
    );
    return;
}

sub behind_its_back () {
    my $id    = proposal();
    my $run   = grant_by_command(qw(--action view --action approve --end), day(3));
    my $grant = decode_json($run->{stdout})->{grants}[0]{id};
    is user('associate1')->view($id)->status, 200, 'a grant by the command lets the associate read';
    cannot_approve associate1 => $NOT_COUNTED, 'but not approve';
    approves chair1 => 'GPMS still waits for the chair';
    command(revoke => $grant);
    is user('associate1')->view($id)->status, 403, 'reading ends with the grant';

    while_delegated sub ($delegation) {
        approves associate1 => 'the associate approves';
        command(revoke => $_->{id}) for grants('active');
        cannot_approve associate1 => $NO_RIGHT,    'a revocation by the command holds';
        cannot_approve chair1     => $NOT_COUNTED, 'and the chair is told to use the form too';
    };
    approves chair1 => 'after which the chair approves';
    return;
}

# ---- What a grant does not give ----

# The form knows only days, so the two records are made apart.
sub expiry () {
    bare('chair1')->delegate('associate1');
    my ($associate, $seconds) = (user('associate1'), 1);
    wait_until 'an approval through a short grant', sub {
        my ($id, $end) = (proposal(), strftime '%FT%TZ', gmtime time + ($seconds *= 2));
        grant_by_command(qw(--action approve --end), $end);
        $associate->press(Approve => $id)->status == 200;
    };
    wait_until 'its end', sub { !grants('active') };
    cannot_approve associate1 => $NO_RIGHT, 'an expired grant gives nothing, whatever GPMS says';
    bare('chair1')->revoke(newest_delegation());
    return;
}

sub lost_positions ($delegation) {
    appoint(chair1 => 'Professor');
    cannot_approve associate1 => $NO_RIGHT, 'the grant ends with the position of its delegator';
    appoint(chair1 => 'Department Chair');
    approves associate1 => 'and returns with it';

    my $associate = user('associate1');
    appoint(associate1 => 'Professor');
    stopped($associate->press(Approve => proposal()),
        $NO_RIGHT, 'it ends with that of the delegatee too, even in an older session');
    appoint(associate1 => 'Associate Chair');
    return;
}

sub own_proposals ($delegation) {
    cannot_approve
        associate1 => qr/their own proposal/,
        q{the associate's own proposal}, proposal(seniors => ['associate1']);
    cannot_approve
        associate1 => $NO_RIGHT,
        q{the chair's own}, proposal(seniors => ['chair1']);
    return;
}

sub two_roles ($delegation) {
    my %first = (associate1 => 'Associate Chair', chair1 => 'Department Chair');
    for my $name (sort keys %first) {
        my ($id, $manager) = (proposal(), user($name));
        approves associate1 => 'an approval for the chair', $id;

        local GPMS::People::by_name($name)->{details} =
            [ +{ %{ $manager->{position} }, positionTitle => 'Business Manager' } ];
        appoint($name, $first{$name}, 'Business Manager');
        $manager->switch_to('Business Manager');
        stopped($manager->press(Approve => $id), qr/chair/,
            "keeps $name from approving as manager");
        appoint($name, $first{$name});
    }
    return;
}

# The chair reads each of these, but not as its chair.
sub other_reading () {
    my $created = sub ($name, @options) { bare($name)->create(@options); bare($name)->newest };
    my %ids     = (
        q{the chair's own}               => $created->(alice => seniors => ['chair1']),
        q{the chair's own, in chemistry} => $created->(oscar => seniors => ['chair1']),
        'one that they sign for the IRB' => $created->(oscar => irb     => 1),
    );
    appoint(chair1 => 'Department Chair', 'IRB');
    my $run = grant_by_command(qw(--action view --end), day(3));
    my ($chair, $associate) = map { user($_) } qw(chair1 associate1);
    is $associate->view(proposal())->status, 200, q{a grant shows the department's proposals};

    for my $title (sort keys %ids) {
        is join(q{ }, map { $_->view($ids{$title})->status } $chair, $associate), '200 403',
            "but not $title";
    }
    command(revoke => decode_json($run->{stdout})->{grants}[0]{id});
    appoint(chair1 => 'Department Chair');
    return;
}

sub two_departments ($delegation) {
    my $rows = join q{},
        map { "Science!#!$_!#!Administrator!#!Department Chair!#!false#!#" } qw(Physics Chemistry);
    user('admin')
        ->call('users/SaveUpdateUser',
        { userInfo => { UserID => id_of('chair1'), SaveOptions => $rows } });
    bare('oscar')->create;
    my $id = bare('oscar')->newest;
    bare('oscar')->press(Submit => $id);
    cannot_approve associate1 => $NO_RIGHT, q{nothing in the chair's second department}, $id;
    stopped(user('chair1')->delegate('associate1'), qr/same department/, 'nor a new delegation');
    appoint(chair1 => 'Department Chair');
    return;
}

# The associate is a dean elsewhere, and has a grant that names no task.
sub other_offices () {
    my ($id, $associate) = (proposal(), user('associate1'));
    my %dean = (%{ $associate->{position} }, positionTitle => 'Dean', department => 'Music');
    my $rows = join '#!#',
        map { "Science!#!$_->[0]!#!Administrator!#!$_->[1]!#!false" }
        [ Physics => 'Associate Chair' ], [ Music => 'Dean' ];

    bare($_)->press(Approve => $id) for qw(chair1 manager1);
    appoint(chair1 => 'Department Chair', 'Dean');
    user('admin')
        ->call('users/SaveUpdateUser',
        { userInfo => { UserID => $associate->id, SaveOptions => $rows } });
    local GPMS::People::by_name('associate1')->{details} = [ \%dean ];
    $associate->switch_to('Dean');
    is grant_by_command(qw(--action approve --end), day(3))->{status}, 0, 'a grant to approve';
    stopped($associate->press(Approve => $id),
        $NO_RIGHT, q{gives none of the chair's other offices});
    return;
}

subtest 'the bare application' => sub {
    $front = $app = XACML::App->new('gpms');
    false_claims();
};

for my $server (server_names()) {
    subtest "behind $server" => sub {
        $site = XACML::Site->new(gpms => $server);
        ($front, $app) = ($site->server, $site->app);
        $_->() for \&false_claims, \&in_step, \&behind_its_back, \&expiry;
        while_delegated($_) for \&lost_positions, \&own_proposals, \&two_roles, \&two_departments;
        other_reading();
        other_offices();
        is_deeply [ $site->stop ], [], 'no crash';
    };
}

done_testing;
