# xacml check.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use JSON::PP qw(decode_json);
use Test::More;
use XACML::Test;

my $dir = temp_dir();
spew("$dir/good one.xml", policy(permit('read', action => 'GET')));

my $good = xacml('check', "$dir/good one.xml");
is_deeply [ @$good{qw(status stderr)} ], [ 0, q{} ], 'a sound policy passes';
like $good->{stdout}, qr/\Aok: 1 file, 1 policy, 1 rule; version [0-9a-f]{16}\n\z/, 'with its version, and no colour';

my $report = decode_json(xacml('check', '--json', "$dir/good one.xml")->{stdout});
ok $report->{valid}, '--json: valid';
like $good->{stdout}, qr/$report->{policy_version}/, 'the same version';
is_deeply [ @$report{qw(errors faults)} ], [ 0, [] ], 'no faults';

my $text = policy(
    permit('one', condition => apply('string-equl',  'a', 'b')),
    permit('two', condition => apply('string-equal', 'a')),
);
my @lines = split /\n/, $text;
my @at    = grep { $lines[ $_ - 1 ] =~ /<Condition>/ } 1 .. @lines;
spew("$dir/bad.xml", $text);

my $bad = xacml('check', "$dir/bad.xml");
is_deeply [ @$bad{qw(status stdout)} ], [ 1, q{} ], 'a faulty policy is refused';
is_deeply [ $bad->{stderr} =~ m{^\Q$dir\E/bad[.]xml:(\d+): .+; .+$}gm ], \@at,
    'with each fault as FILE:LINE: cause; remedy';

$bad = xacml('check', "$dir/bad.xml", '--json');
is $bad->{status}, 1, '--json keeps the status';
$report = decode_json($bad->{stdout});
ok !$report->{valid}, 'not valid';
is_deeply [ map { [ @$_{qw(level file line)} ] } @{ $report->{faults} } ],
    [ map { [ 'error', "$dir/bad.xml", $_ ] } @at ], 'and lists the faults';

my $missing = xacml('check', q{--}, "$dir/--none.xml");
is $missing->{status}, 1, 'a missing file is refused';
like $missing->{stderr}, qr/--none[.]xml: /, 'by name';

done_testing;
