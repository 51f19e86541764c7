package XACML::Server;

# A private web server on loopback, and a client for it. The subclasses write the configuration
# and know the signals. t/README.md describes the options.

use v5.36;

use parent 'XACML::Client';

use Carp        qw(croak);
use Digest::SHA qw(sha1_base64);
use List::Util  qw(any);

use XACML::Backend;
use XACML::Util qw(
    build_path free_port has_exited is_listening patience poll run_command slurp spawn spew
    temp_dir wait_until
);

my %CLASS = (nginx => 'XACML::Server::Nginx', apache => 'XACML::Server::Apache');

my %IS_OPTION = map { $_ => 1 } qw(
    policy settings native files locations auth users realip ipv6 http2 workers backend proxy
    nginx nginx_http nginx_main apache apache_main apache_modules mpm module site port env
    log_level allow_log
);

my @LOG_FIELDS = qw(decision rule decision_id subject action resource result);

sub new ($class, $name, %options) {
    my $subclass = $CLASS{$name} // croak "unknown server $name; use nginx or apache";
    require($subclass =~ s{::}{/}gr . '.pm');    ## no critic (RequireBarewordIncludes)

    my $self = bless { name => $name, dir => temp_dir(), owner => $$, options => {} }, $subclass;
    $self->{port}    = $options{port}    // free_port();
    $self->{backend} = $options{backend} // XACML::Backend->new;
    $self->writable_dir('state');
    $self->write_file('error.log', q{});
    $options{http2} //= $ENV{XACML_HTTP2} if ($options{mpm} // q{}) ne 'prefork';
    return $self->configure(%options);
}

sub name    ($self) { return $self->{name} }
sub pid     ($self) { return $self->{pid} }
sub backend ($self) { return $self->{backend} }

# What a request gets when the backend closes without a word.
sub lost_status ($self) {
    return 502;
}

sub path ($self, $name = undef) {
    return join '/', $self->{dir}, $name // ();
}

sub write_file ($self, $name, $bytes) {
    return spew($self->path($name), $self->expand($bytes));
}

# The user and group of the workers; nothing unless we are root.
sub worker_account ($self) {
    return if $> != 0;
    my ($uid, $gid) = (getpwnam 'nobody')[ 2, 3 ];
    return { user => 'nobody', group => scalar getgrgid $gid, uid => $uid, gid => $gid };
}

sub writable_dir ($self, $name) {
    my $path    = $self->path($name);
    my $account = $self->worker_account;
    -d $path or mkdir $path or croak "$path: $!";
    chown @$account{qw(uid gid)}, $path or croak "$path: $!" if $account;
    return $path;
}

sub expand ($self, $text) {
    my %values = (
        DIR     => $self->path,
        PORT    => $self->port,
        SERVER  => $self->name,
        BACKEND => $self->backend->url,
    );
    return $text =~ s/%%(DIR|PORT|SERVER|BACKEND)%%/$values{$1}/gr;
}

# ---- Configuration ----

# Changes options and writes the files again. A running server needs reload() afterwards.
sub configure ($self, %changes) {
    $IS_OPTION{$_} or croak "unknown server option $_" for keys %changes;
    my $options = $self->{options} = { %{ $self->{options} }, %changes };

    my @users = @{ $options->{users} // [qw(alice bob carol dave)] };
    $self->write_file('htpasswd', join q{},
        map { "$_:{SHA}" . sha1_base64('demo') . "=\n" } @users);
    $self->write_file($_,                 $changes{files}{$_}) for keys %{ $changes{files} // {} };
    $self->write_file($self->config_name, $self->config_text($options));
    return $self;
}

sub has_module ($self) {
    return $self->{options}{module} // 1;
}

sub log_fields ($self) {
    return $self->has_module ? @LOG_FIELDS : ();
}

# The location blocks, shortest prefix first, each with its `prefix` and `directives`.
sub locations ($self) {
    my $options    = $self->{options};
    my %locations  = ('/' => { proxy => $options->{proxy} }, %{ $options->{locations} // {} });
    my $is_guarded = _has_settings($options);
    my $number     = 0;
    return map {
        +{
            %{ $locations{$_} },
            prefix     => $_,
            proxy      => $locations{$_}{proxy} // 1,
            directives => $self->_directives($locations{$_}, '-' . $number++, $is_guarded),
        }
    } sort keys %locations;
}

sub server_directives ($self) {
    return $self->_directives($self->{options}, q{}, 0);
}

# The store's default place belongs to the system, so the tests always name their own.
sub main_directives ($self) {
    my $options = $self->{options};
    my @blocks  = ($options, values %{ $options->{locations} // {} });
    return q{} if !$self->has_module || any { ($_->{settings} // q{}) =~ /^\s*store\b/m } @blocks;
    return $self->directive('store', 'sqlite:' . $self->path('state/xacml.db'));
}

sub _has_settings ($block) {
    return defined $block->{settings} || defined $block->{policy};
}

sub _directives ($self, $block, $suffix, $is_guarded) {
    return q{} if !_has_settings($block);
    my $settings = $self->expand($block->{settings} // q{});

    my $text = $is_guarded || $settings =~ /^\s*engine\b/m ? q{} : $self->directive('engine', 'on');
    if (defined(my $policy = $block->{policy})) {
        utf8::encode($policy) if utf8::is_utf8($policy);
        $text .= $self->directive('policy', $self->write_file("policy$suffix.xml", $policy));
    }
    if ($block->{native} // $self->{options}{native}) {
        my @lines = grep { /^\s*[^\s#]/ } split /\n/, $settings =~ s/\\\n/ /gr;
        return $text . join q{}, map { $self->directive(_words($_)) } @lines;
    }
    return $text if !defined $block->{settings};
    return $text . $self->directive('include', $self->write_file("xacml$suffix.conf", $settings));
}

# Splits a line of an include file: quotes count at the start of a word or after its first "=".
sub _words ($line) {
    my $quoted = qr/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/;
    my @words  = $line =~ /\G\s*(?!#)($quoted|[^\s=]*=$quoted|\S+)/g;
    return map { s/\A([^\s="']*=|)($quoted)\z/$1 . _unquote($2)/er } @words;
}

sub _unquote ($text) {
    my $quote = substr $text, 0, 1;
    return substr($text, 1, -1) =~ s/\\([$quote\\])/$1/gr;
}

# Both servers read a double-quoted word in the same way.
sub quote ($self, $word) {
    return $word =~ m{\A[\w/.:=,*-]+\z} ? $word : '"' . $word =~ s/(["\\])/\\$1/gr . '"';
}

# ---- Processes ----

# A module built with AddressSanitizer needs that runtime loaded before the server's own code.
sub _environment ($self) {
    state %runtime;
    my $module = $self->module_path;
    my %env    = %{ $self->{options}{env} // {} };
    return \%env if !$self->has_module;
    -e $module or croak "$module is missing; run make";

    $runtime{$module} //=
        run_command([ 'ldd', $module ])->{stdout} =~ m{(/\S*libasan\S*)} ? $1 : q{};
    my $reports = 'log_path=' . $self->path('state/sanitizer');
    $env{LD_PRELOAD}    = join q{ }, $runtime{$module}, $env{LD_PRELOAD} // () if $runtime{$module};
    $env{ASAN_OPTIONS}  = "detect_leaks=0:detect_odr_violation=0:$reports";
    $env{UBSAN_OPTIONS} = "print_stacktrace=1:$reports";
    return \%env;
}

sub config_test ($self) {
    my $result = run_command([ $self->command, '-t' ], env => $self->_environment);
    return { ok => $result->{status} == 0, output => $result->{stdout} . $result->{stderr} };
}

sub start ($self) {
    my $mark = length $self->error_log;
    my $pid  = $self->{pid} = spawn(
        [ $self->command, $self->foreground_arguments ],
        stdout => $self->path('error.log'),
        env    => $self->_environment
    );
    my $outcome = poll(
        sub {
            return 'exited' if has_exited($pid);
            return $self->error_log($mark) =~ $self->started_pattern && 'started';
        }
    ) // 'hung';
    return $self        if $outcome eq 'started';
    delete $self->{pid} if $outcome eq 'exited';
    croak "$self->{name} did not start:\n", $self->error_log($mark);
}

sub worker_pids ($self) {
    my @pids;
    for my $file (glob '/proc/[0-9]*/stat') {
        my ($pid, $parent) = (eval { slurp($file) } // q{}) =~ /\A(\d+) .*[)] [^Z] (\d+) /s or next;
        push @pids, $pid if $parent == $self->{pid};
    }
    return @pids;
}

# Reloads gracefully; false if the new configuration was refused. Unless `wait` is false, which a
# test with a request in flight needs, it returns only when the old workers have gone.
sub reload ($self, %options) {
    my %is_old = map { $_ => 1 } $self->worker_pids;
    return 0 if !$self->signal_reload;
    return 1 if !($options{wait} // 1);
    wait_until(
        'the old workers to exit',
        sub {
            !any { $is_old{$_} } $self->worker_pids;
        }
    );
    return 1;
}

# Makes it safe to send SIGTERM.
sub drain ($self) {
    return;
}

sub stop ($self, %options) {
    my $pid = $self->{pid} or return $self;
    $self->drain if !$options{graceful} && !$options{hard};
    kill $options{graceful} ? $self->graceful_signal : 'TERM', $pid;
    if (!poll(sub { has_exited($pid) })) {
        push @{ $self->{faults} }, 'the server did not stop in ' . patience() . ' seconds';
        return $self->crash;
    }
    kill KILL => -$pid;
    delete $self->{pid};
    return $self;
}

# Ends the server and all its workers at once, as a power cut would.
sub crash ($self) {
    my $pid = delete $self->{pid} or return $self;
    local $? = 0;
    kill KILL => -$pid;
    waitpid $pid, 0;
    poll(sub { !is_listening($self->port) });
    return $self;
}

sub DESTROY ($self) {
    $self->stop if $self->{owner} == $$;
    return;
}

# ---- Logs ----

sub error_log ($self, $offset = 0) {
    return substr slurp($self->path('error.log')), $offset;
}

sub wait_for_log ($self, $pattern, $offset = 0) {
    return wait_until("$pattern in the error log",
        sub { $self->error_log($offset) =~ /^(.*$pattern.*)$/m && $1 });
}

sub access_log ($self) {
    my @entries;
    for my $line (slurp($self->path('access.log')) =~ /^(.*)\n/mg) {
        my %entry;
        @entry{ qw(id status request), $self->log_fields } =
            map { $_ eq '-' || $_ eq q{} ? undef : $_ } split /\t/, $line;
        push @entries, \%entry;
    }
    return @entries;
}

sub logged ($self, $response) {
    return wait_until(
        'a line in the access log',
        sub {
            (grep { ($_->{id} // 0) == $response->{id} } $self->access_log)[0];
        }
    );
}

# Crashes, sanitizer reports and the server's own alerts. SIGKILL is a test's doing.
sub faults ($self) {
    my $allowed = $self->{options}{allow_log} // qr/(?!)/;
    my @lines   = grep { !/exited on signal 9\b|exit signal Killed/ && !/$allowed/ }
        grep { /exit(?:ed on)? signal|\[(?:\w+:)?alert\]|runtime error:|Sanitizer/ }
        split /\n/, $self->error_log;
    return @{ $self->{faults} // [] }, @lines,
        map { slurp($_) } glob $self->path('state/sanitizer.*');
}

1;
