# The library exports what earlier releases did, and each new function joins that list.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my @promised = slurp(project_path('debian/libxacml1.symbols')) =~ /^ (xacml_\S+)/mg;
my $listing  = run_command([ qw(nm -D --defined-only), build_path('libxacml.so.1') ])->{stdout};
my @exported = map { s/@@/@/r } $listing =~ /^\w+ [^A] (\S+)/mg;

my %is_promised = map { $_ => 1 } @promised;
my %is_exported = map { $_ => 1 } @exported;

ok scalar @promised, 'debian/libxacml1.symbols lists functions';
is join(q{ }, grep { !$is_exported{$_} } @promised), q{}, 'none of them has gone';
is join(q{ }, grep { !$is_promised{$_} } @exported), q{}, 'and it lacks none';

done_testing;
