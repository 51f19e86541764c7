# What xacml check warns of.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my $dir = temp_dir();
spew("$dir/xacml.conf", <<~'END');
    policy policy.xml
    network campus 192.0.2.0/24
    attribute subject.role header:X-Role
    webhook tell http://127.0.0.1:9/
    route GET /a action=read
    route PUT /a action=write
    END

sub warnings ($with_site, @rules) {
    spew("$dir/policy.xml", policy(@rules));
    my $run = xacml('check', $with_site ? ('--settings', "$dir/xacml.conf") : "$dir/policy.xml");
    return [ "status $run->{status}" x !!$run->{status} || (),
        $run->{stderr} =~ /^\S+:\d+: (.*)/mg ];
}

sub warns ($title, $with_site, $message, @rules) {
    return like join("\n", @{ warnings($with_site, @rules) }), qr/\Awarning: .*$message.*\z/,
        $title;
}

sub tell_with (@ids) {
    return permit('r', obligations => [ map { obligation('tell', $_ => 'x') } @ids ]);
}

is_deeply warnings(
    1,
    permit('a', action => 'read', network => 'campus', 'header:x-a' => 'b'),
    permit(
        'b',
        action         => 'write',
        'subject.role' => 'x',
        obligations    => [ pre_obligation('No', ok => 'true') ]
    ),
    permit('c', action => 'urn:xacml-pep:action:delegate'),
    tell_with(qw(step-one1 step-one2 address addresses signer signers)),
    ),
    [], 'a sound policy draws none';

warns 'an attribute', 1, 'nothing supplies resource.owner, so',
    permit('r', 'resource.owner' => 'x');
warns 'a slip in one', 1, 'did you mean subject.role', permit('r', 'subject.rol' => 'x');
for my $case ([qw(resource anyURI string)], [qw(subject x500Name string)],
    [qw(header:content-length integer string)], [qw(client-ip string ipAddress)])
{
    my ($name, $asked, $given) = @$case;
    my $size = apply("$asked-bag-size", attr($name, type => $asked));
    warns "$name in another type", 1, "as $asked, so it never has a value; .* to $given",
        deny('r', condition => apply('integer-equal', value(1, 'integer'), $size));
}
warns 'Content', 1, 'Content of the resource',
    permit('r', condition => apply('string-is-in', 'x', selector('resource', '//a/text()')));
warns 'an obligation', 1, '"mail" has no webhook',
    permit('r', obligations => [ obligation('mail') ]);
warns 'a built-in one', 0, 'not a built-in',
    permit('r', obligations => [ obligation('urn:xacml-pep:obligation:redirekt') ]);
warns 'its type', 0, 'unknown obligationType',
    permit('r', obligations => [ obligation('o', obligationType => 'pre') ]);
warns 'no check', 0, 'never met', permit('r', obligations => [ pre_obligation('No') ]);

warns 'an action', 1, '"r" can never apply: it wants action to be "reed"',
    permit('r', action => 'reed');
warns 'a network',   1, 'network to be "office"', permit('r', network => 'office');
warns 'two actions', 1, 'also something else', { action => 'read' }, permit('r', action => 'write');
warns 'a condition', 0, 'always false',
    permit('r',
    condition =>
        apply('and', apply('string-is-in', 'a', attr('subject')), value('false', 'boolean')));
warns 'a rule after a wider one', 0, '"narrow" can never apply: the rule "wide" comes first',
    permit('wide', action => [qw(read write)]), deny('narrow', action => 'read', subject => 'bob');
is_deeply warnings(0, { combine => 'deny-overrides' }, permit('wide'),
    deny('narrow', subject => 'bob')),
    [], 'unless it overrides';

my @between = map { permit("r$_", subject => "u$_") } 1 .. 199;
my @ends    = map { permit($_,    subject => 'bob') } qw(first last);
warns '200 rules are looked back', 0, '"last"', $ends[0], @between, $ends[1];
is_deeply warnings(0, $ends[0], @between, deny('one more', subject => 'x'), $ends[1]), [],
    'no more';

warns 'swapped letters', $_, '"administartorsEmail" is nearly "administratorsEmail"',
    tell_with(qw(administratorsEmail administartorsEmail administratorsEmail))
    for 0, 1;
warns 'case', 0, '"subject.Role" is nearly "subject.role"',
    permit('a', 'subject.role' => 'x'), permit('b', 'subject.Role' => 'x');
is xacml('check', '--strict', "$dir/policy.xml")->{status}, 1, '--strict fails on a warning';

spew("$dir/refs/unused.xml", policy({ id => 'unused' }, permit('r')));
like xacml('check', '--refs', "$dir/refs", "$dir/policy.xml")->{stderr},
    qr/"unused" can never apply: nothing that applies refers to it/, 'a policy that is never used';

my $header = obligation('urn:xacml-pep:obligation:set-request-header', name => attr('subject'));
like "@{ warnings(0, permit('r', obligations => [$header])) }",
    qr/\Astatus 1 the name of the header/,
    'what a server would refuse is an error';

done_testing;
