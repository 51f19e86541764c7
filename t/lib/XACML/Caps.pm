package XACML::Caps;

# Loading this puts the test, and each process that it starts, under caps on memory and time. A
# limit that stops holding then fails its test and not the machine.

use v5.36;

use Carp qw(croak);

use XACML::Util qw(build_path patience run_command slurp);

my $MEMORY            = 2 * 1024**3;    # threads' stacks count
my $PROCESSOR_SECONDS = 600;
my $SECONDS           = 30 * patience();

# A sanitizer reserves terabytes, which the cap would count.
sub is_sanitized () {
    state $answer = run_command([ 'ldd', build_path('xacml') ])->{stdout} =~ /\blib[atl]san\b/;
    return $answer;
}

sub _lower ($option, $name, $cap) {
    my ($present) = slurp("/proc/$$/limits") =~ /^Max $name +(\d+)/m;
    return if defined $present && $present <= $cap;

    my $result = run_command([ 'prlimit', "--pid=$$", "--$option=$cap:" ]);
    croak "cannot cap the $name: $result->{stderr}" if $result->{status};
    return;
}

_lower(cpu  => 'cpu time',  $PROCESSOR_SECONDS);
_lower(data => 'data size', $MEMORY) if !is_sanitized();

# Dying stops the servers.
## no critic (RequireLocalizedPunctuationVars)
$SIG{ALRM} = sub ($) { die "interrupted after $SECONDS seconds\n" };
alarm $SECONDS;

1;
