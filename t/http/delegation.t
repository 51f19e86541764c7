# Grants, made by the application's routes and by the command, and their use.
use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Mojo::JSON qw(decode_json);
use POSIX      qw(strftime);
use Test::More;
use XACML::Postgres;
use XACML::Test;

my $GRANT = 'action.urn:xacml-pep:grant';
my $hooks = webhook_receiver();

sub day ($offset) { return strftime '%F', gmtime time + $offset * 86_400 }

sub people (%title) {
    %title = (alice => 'chair', bob => 'associate', carol => 'faculty', dave => 'dean', %title);
    return join q{}, "user,title\n", map { "$_,$title{$_}\n" } sort keys %title;
}

sub is_user ($name) { return apply('string-at-least-one-member-of', attr('subject'), attr($name)) }

my $recipient_is_dean = apply(
    'string-is-in',
    'dean',
    \(
              '<AttributeDesignator AttributeId="title" MustBePresent="false"'
            . ' Category="urn:oasis:names:tc:xacml:1.0:subject-category:recipient-subject"'
            . ' DataType="http://www.w3.org/2001/XMLSchema#string"/>'
    )
);

my @rules = (
    deny('own-proposal', action => 'approve', condition => is_user('resource.author')),
    deny('suspended',    'subject.title' => 'suspended'),
    permit(
        'approve',
        action          => 'approve',
        'subject.title' => 'chair',
        obligations     => [
            pre_obligation('Sign in your own name.', signed => is_user('action.signer')),
            obligation('approved', by => attr('subject')),
            obligation(
                'urn:xacml-pep:obligation:set-request-header',
                name  => 'X-Acting-For',
                value => attr('subject.urn:xacml-pep:acting-for')
            ),
        ]
    ),
    deny('grounded',   action => 'urn:xacml-pep:action:delegate', 'subject.title' => 'intern'),
    deny('no-secrets', action => 'urn:xacml-pep:action:delegate', resource        => 'secret'),
    deny('no-seals',   action => 'urn:xacml-pep:action:delegate', "$GRANT:task"   => 'doc.seal'),
    deny('no-force',   action => 'urn:xacml-pep:action:delegate', "$GRANT:task"   => 'doc.force'),
    permit('by-claim',     action => 'inspect', subject => 'alice', 'subject.badge' => 'yes'),
    permit('forms',        action => [qw(appoint dismiss draft)]),
    permit('deans-revoke', action => 'urn:xacml-pep:action:revoke', 'subject.title' => 'dean'),
);
my $chairs_delegate = permit(
    'chairs-delegate',
    action          => 'urn:xacml-pep:action:delegate',
    'subject.title' => 'chair',
    "$GRANT:action" => [qw(approve inspect)],
    condition       => apply('not', $recipient_is_dean)
);

sub site_policy (@all) {
    return policy_set({ combine => 'deny-unless-permit' },
        policy({ combine => 'deny-overrides' }, @all));
}

my %site = (
    auth   => 1,
    policy => site_policy(@rules, $chairs_delegate),
    files  => {
        'people.csv' => people(),
        'cli.conf'   => "include xacml.conf\npolicy policy.xml\n",
        'flow'       => "role clerk\nworkflow doc start=any\ntask draft people=any repeat=on\n"
            . "task approve people=any repeat=on\ntask seal repeat=on\n"
            . "task force instead-of=approve repeat=on\nseparate draft approve\n",
    },
    settings => <<~"END",
        delegation approve inspect archive max-depth=2 max-duration=30d
        workflow flow
        store sqlite:state/xacml.db
        audit_log state/audit.log
        webhook * @{[ $hooks->url('/') ]}
        source people file:people.csv key=user subject.title=title cache=0
        attribute subject.badge header:X-Badge
        route POST /docs/{id}/draft action=draft resource={id} task=doc.draft instance={id}
        route POST /docs/{id} action=approve resource={id} task=doc.approve instance={id} \\
            action.signer={json:/signer} resource.author={json:/author}
        route POST /docs/{id}/seal action=approve resource={id} task=doc.seal instance={id} \\
            action.signer={subject}
        route GET /docs/{id} action=inspect resource={id}
        route POST /deputies/new action=appoint new-reference=json:/id grant.to=bob \\
            grant.action={json:/actions/*} grant.end={json:/end}
        route POST /deputies action=appoint grant.to={json:/to} \\
            grant.action={json:/actions/*} grant.start={json:/start} grant.end={json:/end} \\
            grant.keep={json:/keep} grant.pass-on={json:/pass_on}
        route PUT /deputies/{id} action=appoint revoke.reference={id} grant.reference={id} \\
            grant.to={json:/to} grant.action=approve grant.expires={json:/expires}
        route DELETE /deputies/{id} action=dismiss revoke.reference={id}
        route DELETE /deputies action=dismiss revoke.to={query:to}
        END
);

my $documents = 0;

sub approve ($s, $user, %options) {
    my $id = delete $options{id} // ++$documents;
    return $s->post("/docs/$id", user => $user, json => { signer => $user, %options });
}

sub appoint ($s, $from, $to, %terms) {
    my $path = delete $terms{path} // '/deputies';
    return $s->post(
        $path,
        user => $from,
        json => { to => $to, actions => ['approve'], end => day(7), %terms }
    );
}

sub dismiss ($s, $user, $target) { return $s->request('DELETE', $target, user => $user) }

sub delegate ($s, @arguments) {
    return xacml('delegate', @arguments, '--settings', $s->path('cli.conf'), '--json');
}

sub grants ($s, @arguments) {
    my $run = delegate($s, @arguments);
    is $run->{stderr}, q{}, "xacml delegate $arguments[0]";
    return @{ decode_json($run->{stdout})->{grants} };
}

sub event ($type, $name, $value) {
    return wait_until "the webhook $type", sub {
        my $event = $hooks->next_request->json;
        $event->{type} eq $type && $event->{data}{assignments}{$name} eq $value && $event->{data};
    };
}

each_server 'a grant from making to revoking', \%site, sub ($s) {
    refused $s, approve($s, 'bob'), 403, 'the associate cannot approve';

    $s->backend->reply(path => '/deputies', times => 1, status => 500);
    is appoint($s, 'alice', 'bob')->status, 500, 'the application fails to appoint him';
    $s->backend->take;
    refused $s, approve($s, 'bob'), 403, '... so there is no grant';

    $s->backend->reply(path => '/deputies/new', json => {});
    passes $s, appoint($s, 'alice', 'bob', path => '/deputies/new'), 'it gives the grant no id';
    refused $s, approve($s, 'bob'), 403, '... so could not revoke it, and it gives nothing';

    $s->backend->reply(path => '/deputies/new', json => { id => 'd1' });
    passes $s,
        appoint($s, 'alice', 'bob', path => '/deputies/new', actions => [qw(approve inspect)]),
        'the chair appoints him';
    my $seen = passes $s, approve($s, 'bob', id => 'x'), 'he approves at once';
    is $seen->header('X-Acting-For'), 'alice', 'the application is told for whom';
    is event('urn:xacml-pep:event:grant', delegatee => 'bob')->{subject}, 'alice',
        'granting is announced';
    is_deeply event('approved', by => 'bob')->{context}{acting_for}, ['alice'],
        'the obligation names both';

    my $line = wait_until 'the audit line', sub {
        (grep { /"acting_for"/ } split /\n/, slurp($s->path('state/audit.log')))[0];
    };
    is_deeply [ @{ decode_json($line) }{qw(subject acting_for rule)} ],
        [ 'bob', ['alice'], 'approve' ], 'so does the audit log';
    like xacml(qw(workflow export --settings), $s->path('xacml.conf'), '--json')->{stdout},
        qr/"acting_for":\s*\[\s*"alice"/, 'and the execution list';

    is passes($s, approve($s, 'alice'), 'the chair keeps her right')->header('X-Acting-For'),
        undef, '... as her own';
    like refused($s, approve($s, 'bob', signer => 'alice'), 403, 'he cannot sign in her name')
        ->json->{detail},
        qr/your own name/, '... and is told so';
    refused $s, approve($s, 'bob', author => 'bob'),   403, 'nor approve his own proposal';
    refused $s, approve($s, 'bob', author => 'alice'), 403, 'nor hers';
    refused $s, approve($s, 'carol'), 403, 'others gain nothing';

    for my $path (qw(/docs/secret /docs/x/seal)) {
        my @signed = map { [ $path, user => $_, json => { signer => $_ } ] } qw(alice bob);
        passes $s, $s->post(@{ $signed[0] }), "she may approve $path";
        refused $s, $s->post(@{ $signed[1] }), 403, '... but not delegate it, even among all else';
    }
    refused $s, $s->get('/docs/1', user => 'bob', headers => { 'X-Badge' => 'yes' }), 403,
        'what his request says of him is not taken to be true of her';

    for my $drafter (qw(alice bob)) {
        passes $s, $s->post("/docs/$drafter/draft", user => $drafter), "$drafter drafts a document";
        refused $s, approve($s, 'bob', id => $drafter), 403,
            '... so separation of duty refuses the grant';
    }

    refused $s, dismiss($s, 'carol', '/deputies/d1'), 403, 'a bystander cannot revoke';
    $s->backend->reply(path => '/deputies/d1', times => 1, status => 500);
    dismiss($s, 'alice', '/deputies/d1');
    $s->backend->take;
    passes $s, approve($s, 'bob'), 'a revocation that the application fails is undone';
    passes $s, dismiss($s, 'dave', '/deputies/d1'), 'the dean, whom the policy authorises, revokes';
    refused $s, approve($s, 'bob'), 403, 'the associate is refused again';
    is event('urn:xacml-pep:event:revoke', delegatee => 'bob')->{subject}, 'dave',
        'revoking is announced';
    is xacml(qw(audit verify --settings), $s->path('xacml.conf'))->{status}, 0,
        'the audit chain is whole';
};

each_server 'each use is judged afresh', \%site, sub ($s) {
    my $becomes = sub ($status, $why) {
        ok poll(sub { approve($s, 'bob')->status == $status }), $why;
        $s->backend->take;
    };
    passes $s, appoint($s, 'alice', 'bob'), 'a grant';

    $s->write_file('people.csv', people(alice => 'faculty'));
    $becomes->(403, 'it ends when the delegator loses her position');
    $s->write_file('people.csv', people());
    $becomes->(200, 'and returns with it');
    $s->write_file('people.csv', people(bob => 'suspended'));
    $becomes->(403, 'a Deny on the delegatee stays a Deny');
    $s->write_file('people.csv', people());
    $becomes->(200, 'until it is lifted');
    $s->write_file('policy.xml', site_policy(@rules));
    $becomes->(403, 'it ends when the policy stops chairs from delegating');
};

each_server 'chains', \%site, sub ($s) {
    passes $s, appoint($s, 'alice', 'bob'), 'a plain grant';
    like refused($s, appoint($s, 'bob', 'carol'), 403, '... cannot be passed on')->json->{detail},
        qr/may not be passed on/, '... as he is told';
    passes $s, dismiss($s, 'alice', '/deputies?to=bob'), 'it is revoked';

    passes $s, appoint($s, 'alice', 'bob', pass_on => \1, keep => \0),
        'one that hands over and can be';
    like refused($s, approve($s, 'alice'), 403, 'the chair is without the right')->json->{detail},
        qr/you have delegated/, '... as she is told';
    refused $s, appoint($s, 'bob', 'carol', end => day(9)),          403, 'not for longer';
    refused $s, appoint($s, 'bob', 'carol', actions => ['inspect']), 403, 'not with more actions';
    refused $s, appoint($s, 'bob', 'dave'),  403, 'not to someone whom the chair could not choose';
    refused $s, appoint($s, 'bob', 'alice'), 403, 'not in a circle';
    passes $s, appoint($s, 'bob', 'carol', pass_on => \1), 'within its limits';
    is passes($s, approve($s, 'carol'), 'the second delegatee approves')->header('X-Acting-For'),
        'bob, alice', '... for both';
    refused $s, approve($s, 'carol', author => 'bob'), 403,
        'but not the proposal of the one between';

    for my $case ([ intern => 403, 'nor once he may not delegate' ],
        [ associate => 200, 'until he may' ])
    {
        my ($title, $status, $why) = @{$case};
        $s->write_file('people.csv', people(bob => $title));
        ok poll(sub { approve($s, 'carol')->status == $status }), $why;
        $s->backend->take;
    }
    like refused($s, appoint($s, 'carol', 'erin'), 403, 'max-depth')->json->{detail}, qr/as often/,
        '... is named';

    passes $s, dismiss($s, 'alice', '/deputies?to=bob'), 'the first grant is revoked';
    refused $s, approve($s, $_), 403, "$_ is refused" for qw(bob carol);
    passes $s, approve($s, 'alice'), 'the chair has her right back';
    is_deeply [ map { $_->{state} } grants($s, 'list') ], [ ('revoked') x 3 ], 'all are marked';
};

each_server 'bad grants, and time', \%site, sub ($s) {
    for my $case (
        [ 400, qr/"fly" is not an action/,  'bob', actions => ['fly'] ],
        [ 400, qr/at least one action/,     'bob', actions => [] ],
        [ 400, qr/100 actions at most/,     'bob', actions => [ ('approve') x 101 ] ],
        [ 400, qr/1 to 1000 bytes/,         'bob', actions => [ 'a' x 1001 ] ],
        [ 400, qr/end is before the start/, 'bob', start   => day(9) ],
        [ 400, qr/already passed/,          'bob', end     => day(-2) ],
        [ 400, qr/needs an end/,            'bob', end     => '01/02/2027' ],
        [ 400, qr/needs an end/,            'bob', end     => day(2) . 'T10:00:00' ],
        [ 400, qr/30 days at most/,         'bob', end     => day(32) ],
        [ 400, qr/true or false/,           'bob', keep    => 'maybe' ],
        [ 400, qr/to themselves/,           'Alice' ],
        [ 403, qr/does not let you/,        'bob', actions => ['archive'] ],
        [ 403, qr/does not let you/,        'dave' ],
        )
    {
        my ($status, $cause, @grant) = @{$case};
        like refused($s, appoint($s, 'alice', @grant), $status, "refused: $cause")->json->{detail},
            $cause, '... with its cause';
    }
    refused $s, appoint($s, 'carol', 'bob'), 403, 'nobody delegates what they lack';
    is_deeply [ grants($s, 'list', '--all') ], [], 'nothing was stored';

    my @grant = qw(grant --from alice --action approve);
    my $typo  = $s->path('typo.db');
    my @stray = (@grant, qw(--to carol --end), day(1), '--store', "sqlite:$typo");
    ok delegate($s, @stray)->{status} && !-e $typo, 'a mistyped store is not created';
    ok !delegate($s, @stray, '--create')->{status} && -e $typo, '... unless that is asked for';

    my ($later) = grants($s, @grant, qw(--to carol --no-keep --start), day(2), '--end', day(3));
    is $later->{state}, 'scheduled', 'a grant may start later';
    ok !$later->{keep}, '... and hand the right over';
    refused $s, approve($s, 'carol'), 403, '... and gives nothing yet';

    my ($narrow) = grants($s, @grant, qw(--to bob --resource a --task doc.approve --end), day(1));
    is event('urn:xacml-pep:event:grant', grant => $narrow->{id})->{action},
        'urn:xacml-pep:action:delegate', "the command's webhook names what was done";
    passes $s, approve($s, 'bob', id => 'a'), 'a grant for one resource';
    refused $s, approve($s, 'bob', id => 'b'), 403, '... gives no other';
    like delegate($s, 'revoke', $narrow->{id}, qw(--as carol))->{stderr}, qr/only its delegator/,
        'revoking --as is judged';
    like((grants($s, 'revoke', $narrow->{id}))[0]{revoked_by}, qr/^unix:/, 'an operator revokes');
    is event('urn:xacml-pep:event:revoke', grant => $narrow->{id})->{action},
        'urn:xacml-pep:action:revoke', '... as its webhook says';
    like delegate($s, 'revoke', $narrow->{id})->{stderr}, qr/already revoked/, '... once';
    like delegate($s, @grant, qw(--to bob --task doc.fly --end), day(1))->{stderr},
        qr/is not a task/, 'an unknown task';

    # However slow the machine, one of these ends lies ahead when the grant is made.
    my $seconds = 1;
    wait_until 'a short grant', sub {
        my $end = strftime '%FT%TZ', gmtime time + ($seconds *= 2);
        delegate($s, @grant, qw(--to bob --end), $end)->{status} == 0;
    };
    wait_until 'its end', sub {
        my $listed = decode_json(delegate($s, qw(list --all))->{stdout});
        grep { $_->{state} eq 'expired' } @{ $listed->{grants} };
    };
    refused $s, approve($s, 'bob'), 403, 'an expired grant gives nothing';
};

sub replace ($s, $from, $to, $expires = day(2)) {
    return $s->request(
        PUT  => '/deputies/d',
        user => $from,
        json => { to => $to, expires => $expires }
    );
}

sub states ($s) {
    return join q{ }, sort map { "$_->{delegatee}:$_->{state}" } grants($s, 'list');
}

each_server 'a route that replaces a grant', \%site, sub ($s) {
    my $expires = day(2);
    passes $s, replace($s, 'alice', 'bob', $expires), 'with none to replace, it adds one';
    passes $s, approve($s, 'bob'),                    '... which holds';
    like((grants($s, 'list'))[0]{end}, qr/\A${expires}T00:00:00/, '... until that day begins');

    refused $s, replace($s, 'alice', 'dave'), 403, 'a bad replacement';
    refused $s, replace($s, 'carol', 'erin'), 403, 'one by somebody else';
    $s->backend->reply(times => 1, status => 500);
    is replace($s, 'alice', 'carol')->status, 500, 'one that the application fails';
    $s->backend->take;
    passes $s, approve($s, 'bob'), '... all leave the old grant';
    is states($s), 'bob:active', '... and no other';

    passes $s, replace($s, 'alice', 'carol'), 'a good one';
    refused $s, approve($s, 'bob'), 403, '... ends the old grant';
    passes $s, approve($s, 'carol'), '... and starts the new';
    refused $s, dismiss($s, 'alice', '/deputies'), 400, 'a revocation must say of what';
    passes $s, dismiss($s, 'alice', '/deputies/older'), 'though it may be of one that we lack';
};

each_server 'an outcome that is not known', \%site, sub ($s) {
    passes $s, replace($s, 'alice', 'bob'), 'a grant';
    $s->backend->reply(times => 1, drop => 1);
    is replace($s, 'alice', 'carol')->status, $s->lost_status, 'its replacement has no answer';
    $s->backend->take;
    refused $s, approve($s, $_), 403, "$_ is refused" for qw(bob carol);
    is states($s), 'bob:revoked carol:unconfirmed', 'the list says why';

    passes $s, replace($s, 'alice', 'bob'), 'the request is made anew';
    passes $s, approve($s, 'bob'),          '... and holds';

    $s->backend->reply(times => 1, hold => 1, status => 500);
    my $slow = $s->begin(DELETE => '/deputies/d', user => 'alice');
    $s->backend->next_request;
    passes $s, dismiss($s, 'dave', '/deputies/d'), 'a revocation overtakes another';
    $s->backend->release;
    is $slow->response->status, 500, '... which then fails';
    refused $s, approve($s, 'bob'), 403, '... and does not bring the grant back';
};

each_server 'a stand-in is delegated under its own name', \%site, sub ($s) {
    passes $s, appoint($s, 'alice', 'bob'), 'a grant for all tasks';
    grants($s, qw(grant --from alice --to carol --action approve --task doc.approve --end), day(1));
    passes $s, approve($s, $_), "$_ approves" for qw(bob carol);
    passes $s, $s->post('/docs/y/draft', user => 'dave'), 'a document';
    is xacml(qw(workflow abort doc y approve --settings), $s->path('cli.conf'))->{stderr}, q{},
        '... whose approval is aborted';
    refused $s, approve($s, 'bob',   id => 'y'), 403, 'its stand-in cannot be delegated';
    refused $s, approve($s, 'carol', id => 'y'), 403, '... nor is it the task that was named';
    passes $s, approve($s, 'alice', id => 'y'), 'the chair performs it herself';
};

each_server 'two grants with one reference', {
    %site,
    files    => { %{ $site{files} }, 'people.csv' => people(carol => 'chair') },
    settings => $site{settings}
        . "route POST /deputy/{id} action=appoint grant.reference={id} grant.to={json:/to} "
        . "grant.action=approve grant.end={json:/end}\n"
}, sub ($s) {
    passes $s, appoint($s, 'alice', 'bob', path => '/deputy/d'), 'a grant';
    $s->backend->reply(times => 1, drop => 1);
    is appoint($s, 'carol', 'erin', path => '/deputy/d')->status, $s->lost_status,
        'another user gives its reference, and has no answer';
    $s->backend->take;
    passes $s, dismiss($s, 'alice', '/deputies/d'), 'its delegator can still revoke it';
    refused $s, approve($s, 'bob'), 403, '... and it ends';
    is states($s), 'bob:revoked erin:unconfirmed', '... alone';
};

each_server 'termination', \%site, sub ($s) {
    my $role = sub (@arguments) {
        is xacml('role', @arguments, '--settings', $s->path('cli.conf'))->{status}, 0, "@arguments";
    };
    passes $s, appoint($s, 'alice', 'bob', pass_on => \1), 'a grant';
    passes $s, appoint($s, 'bob', 'carol'), 'passed on';
    for my $user (qw(alice bob carol)) {
        $role->(terminate => $user);
        refused $s, approve($s, 'carol'), 403, '... ends it';
        $role->(reinstate => $user);
        passes $s, approve($s, 'carol'), '... restores it';
    }
    $role->(terminate => 'alice');
    like delegate($s, qw(grant --from alice --to erin --action approve --end), day(1))->{stderr},
        qr/access has been ended/, 'the command makes no grant in her name';
};

subtest 'an nginx and an Apache that share PostgreSQL' => sub {
    my $missing = XACML::Postgres->missing;
    plan skip_all => $missing if $missing;

    my $postgres = XACML::Postgres->new;
    my $store    = $postgres->new_store;
    my %shared   = (
        %site,
        files    => { %{ $site{files} }, key => 'k' x 32 },
        settings => $site{settings} =~ s/sqlite:\S+/$store audit-key=key/r
    );
    my @servers  = map { XACML::Server->new($_, %shared)->start } qw(nginx apache);

    for my $pair ([@servers], [ reverse @servers ]) {
        my ($here, $there) = @{$pair};
        passes $here,  appoint($here, 'alice', 'bob', pass_on => \1), 'a grant on ' . $here->name;
        passes $there, appoint($there, 'bob', 'carol'),               'is passed on at the other';
        passes $_,     approve($_, 'carol'), 'and used on ' . $_->name for @servers;
        passes $here,  dismiss($here, 'alice', '/deputies?to=bob'), 'its revocation';
        refused $there, approve($there, $_), 403, "stops $_ at the other" for qw(carol bob);
    }
    is_deeply [ map { $_->stop->faults } @servers ], [], 'no crash';
};

config_refused 'a grant route needs the directive',
    {
    policy   => policy(permit('all')),
    settings => 'route POST /a grant.to=b grant.action=c grant.end=d'
    },
    qr/nothing can be delegated/;

done_testing;
