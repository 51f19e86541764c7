# xacml explain and xacml show. t/http/gpms_tools.t explains logged decisions.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use JSON::PP qw(decode_json encode_json);
use Test::More;
use XACML::Test;

my $dir        = temp_dir();
my @QUICKSTART = ('--settings', project_path('conf/quickstart/xacml.conf'));
my @GPMS       = ('--settings', project_path('conf/gpms/xacml.conf'));

sub explain_json (@arguments) {
    my $run = xacml('explain', '--json', @arguments);
    return $run->{status} == 0 ? decode_json($run->{stdout}) : diag $run->{stderr};
}

sub words ($report) {
    return [ map { "$_->{attribute} | $_->{wanted} | $_->{seen}" } @{ $report->{comparisons} } ];
}

sub giving (@pairs) {
    return map { ('--given', $_) } @pairs;
}

sub site ($settings, @rules) {
    spew("$dir/policy.xml", policy({ id => 'p' }, @rules));
    spew("$dir/xacml.conf", "policy policy.xml\n$settings\n");
    return ('--settings', "$dir/xacml.conf");
}

sub one ($name, $type = 'string') {
    return apply("$type-one-and-only", attr($name, type => $type));
}

subtest 'an HTTP request' => sub {
    my @create = (@QUICKSTART, qw(--user bob POST /proposals));
    my $text   = xacml('explain', @create, '--client', '198.51.100.7')->{stdout};
    like $text,   qr/\ARefused with 403: the policy denies it[.]\n/, 'the answer comes first';
    like $text,   qr/^Deny by rule refuse of quickstart \(policy[.]xml:\d+\)$/m,      'the rule';
    like $text,   qr/^  rule create .*\n    network: wanted "campus"; saw nothing$/m, 'the nearest';
    unlike $text, qr/rule list|\e/, 'no rule about another action, and no colour';

    my $permit = explain_json(@create);
    is_deeply [ @$permit{qw(result decision subject action status)} ],
        [ 'passed', 'Permit', 'bob', 'create', undef ], 'on campus it passes';
    is scalar(@{ words($permit->{rule}) }), 3, 'by three comparisons';

    my $unsigned =
        explain_json(@QUICKSTART, qw(--user carol --body signed=no POST), '/proposals/7/approval');
    is_deeply [ @$unsigned{qw(result decision message)} ],
        [ 'refused', 'Permit', 'Sign the proposal first.' ], 'an unmet pre-obligation';
    is_deeply words($unsigned->{obligations}[0]), ['action.signed | true | "no"'], 'with its check';

    is_deeply [ @{ explain_json(@QUICKSTART, qw(GET /other)) }{qw(decision status reason)} ],
        [ undef, 403, 'no route matches' ], 'a refusal before the policy';
    is explain_json(@QUICKSTART, qw(GET /a/../proposals))->{status}, 400, 'and another';
};

subtest 'gpms, with no backend' => sub {
    my $body = { buttonType => 'Approve', proposalUserTitle => 'Department Chair' };
    spew("$dir/body.json", encode_json({ %$body, proposalInfo => { ProposalID => 'p1' } }));
    my $report = explain_json(
        @GPMS,
        '--offline',
        giving(qw(environment.login=carol subject.chair-of=Chemistry resource.department=Physics)),
        giving('environment.login-title=Department Chair'),
        giving(qw(resource.needs-irb=false resource.state=SubmittedByPI=SUBMITTED)),
        giving(map { "resource.state=$_" } 'ApprovedByDepartmentChair=APPROVED', 'a' .. 'f'),
        '--body' => "\@$dir/body.json",
        qw(POST /GPMS/REST/proposals/SaveUpdateProposal)
    );
    is_deeply [ @$report{qw(subject action resource)} ], [qw(carol approve p1)], 'the request';
    is $report->{nearest}[0]{id}, 'chair-reviews', 'the nearest rule';
    is_deeply words($report->{nearest}[0]),
        [
        'subject.chair-of | one of resource.department ("Physics") | "Chemistry"',
        'resource.state | "ApprovedByDepartmentChair=READYFORAPPROVAL" | '
            . '"ApprovedByDepartmentChair=APPROVED" and 7 more'
        ],
        'what failed inside its condition, with the likest of more than six values';
    is_deeply [ grep { $_->{policy} eq 'gpms:obligations' } @{ $report->{nearest} } ], [],
        'a rule that could not have prevailed is not near';
};

subtest 'wording' => sub {
    my @site = site(
        'attribute subject.level header:X-Level',
        permit(
            'r',
            action    => [qw(PUT POST)],
            condition => apply(
                'and',
                apply('integer-less-than', value(3, 'integer'), one('subject.level', 'integer')),
                apply('not', apply('string-equal', one('resource'), '/a')),
                apply('string-regexp-match', '^x', one('subject')),
            )
        )
    );
    my $near = explain_json(@site, '--header', 'X-Level: 2', qw(GET /a))->{nearest}[0];
    is_deeply words($near),
        [
        'action | "PUT" or "POST" | "GET"',
        'subject.level | more than 3 | 2',
        'resource | not "/a" | "/a"',
        'subject | a match for "^x" | nothing'
        ],
        'alternatives, order, negation and patterns';
    like $near->{comparisons}[3]{error}, qr/one-and-only/, 'with why one could not be computed';

    @site = site(q{}, permit('r', subject => 'x', map { ("header:h$_" => 'y') } 1 .. 12));
    is scalar(@{ words(explain_json(@site, qw(GET /))->{nearest}[0]) }), 12, 'twelve are shown';

    @site = site(q{}, map { permit("r$_", subject => "u$_") } 1 .. 4);
    my $many = explain_json(@site, '--user', "\e[2J" . 'z' x 197, qw(GET /));
    is scalar(@{ $many->{nearest} }), 3, 'of three rules';
    like $many->{nearest}[0]{comparisons}[0]{seen}, qr/z{196}"[.]{3}\z/, 'a long value is cut';
    unlike xacml('explain', @site, '--user', "\e[2J", qw(GET /))->{stdout}, qr/\e/,
        'and no value reaches the terminal raw';
};

subtest 'sensitive values' => sub {
    my @site = site(
        join("\n",
            'attribute subject.pin header:X-Number',
            'attribute subject.copy text:{subject.pin}',
            'attribute resource.code text:hush-fixed',
            'attribute subject.guess header:X-Guess',
            'sensitive subject.pin resource.code',
            'webhook * http://127.0.0.1:9/'),
        permit('literal', 'subject.copy'         => 'hush-literal'),
        permit('header',  'header:authorization' => 'hush-token'),
        permit(
            'compared',
            condition => apply('string-equal', one('subject.guess'), one('resource.code'))
        ),
        deny('rest', obligations => [ obligation('tell', pin => attr('subject.pin')) ])
    );
    my @sent = map { ('--header', $_) } 'X-Number: hush-sent', 'Authorization: hush-mine';
    for my $extra ([], ['--json'], [ '--header', 'X-Guess: hush-fixed' ]) {
        my $text = xacml('explain', @site, @sent, @$extra, qw(GET /))->{stdout};
        like $text,   qr/[*]{3}/, "masked with (@$extra)";
        unlike $text, qr/hush/,   'on both sides, and in obligations';
    }
};

subtest 'a sensitive header under other spellings' => sub {
    my @site = site(
        "attribute subject.card header:X-CARD\nsensitive environment.urn:xacml-pep:header:X-Card",
        permit('header',    'header:x-card' => 'hush-one'),
        permit('attribute', 'subject.card'  => 'hush-other')
    );
    my $text = xacml('explain', @site, '--header', 'X-Card: hush-sent', qw(GET /))->{stdout};
    like $text,   qr/[*]{3}/, 'is masked';
    unlike $text, qr/hush/,   'on both sides';
};

subtest 'history, and mistakes' => sub {
    my @portal = (
        '--settings',
        project_path('conf/awtrbac/xacml.conf'),
        qw(--offline --user ann GET /awtrbac/portal/auth/resource/reports)
    );
    is_deeply words(explain_json(@portal, giving('role-check(analyst)=false'))->{rule})->[1],
        'role-check(one(resource.role)) | false | false, as resource.role is "analyst"',
        'a function can be given';

    for (
        [ 1, qr/give role-check\(analyst\)=VALUE/, @portal ],
        [ 1, qr/did you mean "subject.role"/,     @QUICKSTART, giving('subject.rol=x'), qw(GET /) ],
        [ 1, qr/"campus" is not an address/,      @QUICKSTART, qw(--client campus GET /) ],
        [ 1, qr/not a time with a zone/,          @QUICKSTART, qw(--time 2026-01-01 GET /) ],
        [ 1, qr/no directive reads the variable/, @QUICKSTART, qw(--var a=b GET /) ],
        [ 2, qr/write NAME:VALUE/,                @QUICKSTART, qw(--header X GET /) ],
        [ 2, qr/not a method and a target/,       @QUICKSTART, '/' ],
        [ 2, qr/no audit log is named/,           @QUICKSTART, qw(--decision 1) ],
        [ 2, qr/--user does not go with an XACML request/, qw(--policy p --user a r) ],
        )
    {
        my ($status, $message, @arguments) = @$_;
        my $run = xacml('explain', @arguments);
        is $run->{status}, $status, "status for $message";
        like $run->{stderr}, $message, 'with a remedy';
    }
};

subtest 'an XACML request' => sub {
    my @rbac = map { /^-/ ? $_ : project_path("policies/rbac/$_") }
        qw(--policy roles.xml --refs permissions);
    my $request = slurp(project_path('policies/rbac/request.json'));
    is explain_json(@rbac, q{-}, { stdin => $request })->{rule}{id}, 'read-orders', 'the rule';

    my $report = explain_json(@rbac, q{-}, { stdin => $request =~ s{/orders/}{/ledger/}r });
    is_deeply [ @{ $report->{rule} }{qw(id policy)} ], [ undef, 'roles' ], 'or the algorithm';
    is_deeply words($report->{nearest}[0]),
        ['subject:role | anyURI("urn:example:role:auditor") | anyURI("urn:example:role:manager")'],
        'a Target on the way to a rule counts';
};

subtest 'show' => sub {
    site(
        q{},
        permit(
            'r',
            action    => [qw(PUT POST)],
            condition => apply(
                'or',
                apply('not', apply('string-is-in', "a\nb", attr('subject.role', required => 1))),
                apply(
                    'and',
                    apply('string-equal', one('network'), 'campus'),
                    value('true', 'boolean')
                )
            ),
            obligations => [ obligation('tell', who => attr('subject')) ]
        )
    );
    is xacml('show', "$dir/policy.xml")->{stdout}, <<~'END', 'the outline';
        policy p (first-applicable)
          permit r
            when action in ["PUT", "POST"]
            if "a\nb" not in subject.role! or (one(network) == "campus" and true)
            obligation tell on permit
              who = subject
        END

    my $text = xacml('show', @GPMS)->{stdout};
    my ($rules) = xacml('check', @GPMS)->{stdout} =~ /(\d+) rules/;
    is scalar(() = $text =~ /^ +(?:permit|deny) /mg), $rules, 'gpms has each rule once';
    like $text, qr/^    use gpms:claims$/m, 'and its references';
    is decode_json(xacml('show', '--json', @GPMS)->{stdout})->{root}{id}, 'gpms', '--json';
};

done_testing;
