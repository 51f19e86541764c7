# Limits of the tools that have no test beside their feature.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my $dir      = temp_dir();
my @settings = ('--settings', "$dir/xacml.conf");
my @inputs   = map { apply('string-one-and-only', attr("header:h$_")) } 1 .. 5;
my $joined   = apply('string-equal', apply('2.0:string-concatenate', @inputs), 'x');

spew("$dir/policy.xml", policy(permit('r', condition => $joined)));
spew("$dir/w.workflow", "role clerk\nworkflow w\ntask a\n");
spew("$dir/xacml.conf", "policy policy.xml\nstore sqlite:xacml.db\nworkflow w.workflow\n");

my $explained = xacml('explain', @settings, (map { ('--header', "h$_: v") } 1 .. 5), qw(GET /));
is_deeply [ $explained->{stdout} =~ /h(\d) is "v"/g ], [ 1 .. 4 ],
    'four inputs of a computed value are shown';

xacml(qw(role import --create), spew("$dir/roles.csv", "user,role\nann,clerk\n"), @settings);
is xacml(qw(workflow list --limit 100000), @settings)->{status}, 0, 'the largest --limit';
like xacml(qw(workflow list --limit 100001), @settings)->{stderr}, qr/--limit.*100000/, 'one more';

done_testing;
