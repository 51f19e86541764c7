package XACML::Server::Apache;

use v5.36;

use parent 'XACML::Server';

use List::Util qw(uniq);

use XACML::Util qw(build_path find_program poll);

my $MODULE_DIR = '/usr/lib/apache2/modules';
my @MODULES =
    qw(authn_core authn_file authz_core authz_host authz_user auth_basic proxy proxy_http);

# How long a stop waits for requests that a test has left unfinished.
my $DRAIN_SECONDS = 5;

sub config_name          ($self) { return 'apache.conf' }
sub module_path          ($self) { return build_path('mod_xacml_pep.so') }
sub foreground_arguments ($self) { return '-DFOREGROUND' }
sub started_pattern      ($self) { return qr/resuming normal operations/ }
sub graceful_signal      ($self) { return 'WINCH' }

sub command ($self) {
    return find_program('apache2'), '-d', $self->path, '-f', $self->path('apache.conf');
}

# mod_http2 does not work under prefork.
sub mpm ($self) {
    my $mpm = $self->{options}{mpm} || $ENV{XACML_MPM} || 'event';
    return $mpm eq 'prefork' && $self->{options}{http2} ? 'event' : $mpm;
}

sub lost_status ($self) {
    return $ENV{XACML_HTTP2} && $self->{http2_port} ? 500 : 502;
}

sub directive ($self, $name, @words) {
    my $directive = 'XACML' . join q{}, map { ucfirst } split /_/, $name;
    return join(q{ }, $directive, map { $self->quote($_) } @words) . "\n";
}

# Apache exits on a bad configuration, so `apachectl graceful` tests it first, as here.
sub signal_reload ($self) {
    return 0 if !$self->config_test->{ok};
    my $mark = length $self->error_log;
    kill USR1 => $self->pid;
    return !!$self->wait_for_log($self->started_pattern, $mark);
}

# At SIGTERM httpd's children can crash by themselves. Under event, close_worker_sockets() reads a
# socket whose pool another thread is destroying. A prefork child, and any that is starting, calls
# exit() in the signal handler, perhaps from within malloc(). So they leave gracefully first, and
# SIGTERM only spares us the second for which the parent would then sleep.
sub drain ($self) {
    kill $self->graceful_signal, $self->pid;
    poll(sub { !$self->worker_pids }, $DRAIN_SECONDS);
    return;
}

sub _auth ($block) {
    return q{}                     if !defined $block->{auth};
    return "Require all granted\n" if !$block->{auth};
    return "AuthType Basic\nAuthName test\nAuthUserFile %%DIR%%/htpasswd\nRequire valid-user\n";
}

sub _location ($block) {
    return join q{}, "<Location $block->{prefix}>\n", $block->{directives}, _auth($block),
        $block->{apache} // q{}, "\n</Location>\n";
}

sub _proxy ($block) {
    my $prefix = $block->{prefix};
    return "ProxyPass $prefix " . ($block->{proxy} ? "%%BACKEND%%$prefix retry=0\n" : "!\n");
}

sub _server ($self, $options) {
    my @locations = $self->locations;
    $locations[0]{auth} //= $options->{auth};

    my $text = "Listen 127.0.0.1:%%PORT%%\n";
    $text .= "Listen [::1]:%%PORT%%\n" if $options->{ipv6};
    $text .= "<VirtualHost *:%%PORT%%>\n";
    $text .= "RemoteIPHeader X-Forwarded-For\nRemoteIPInternalProxy 127.0.0.1\n"
        if $options->{realip};
    return join q{}, $text, $self->server_directives, (map { _location($_) } @locations),
        $options->{apache} // q{}, "\n", (map { _proxy($_) } reverse @locations),
        "</VirtualHost>\n";
}

# The spare limits are wide, so that no process comes or goes during a test. The server limit
# leaves room for a second generation during a reload.
sub _processes ($self, $count) {
    return "StartServers $count\nMinSpareServers 4\nMaxSpareServers 32\nMaxRequestWorkers 32"
        if $self->mpm eq 'prefork';
    my $threads = 16 * $count;
    return join "\n", "StartServers $count", 'ServerLimit ' . 4 * $count, 'ThreadsPerChild 16',
        "MaxRequestWorkers $threads", 'MinSpareThreads 1', 'MaxSpareThreads ' . 4 * $threads;
}

sub config_text ($self, $options) {
    my $account = $self->worker_account;
    my @modules = uniq 'mpm_' . $self->mpm, @MODULES, @{ $options->{apache_modules} // [] },
        $options->{realip} ? 'remoteip' : (), $options->{http2} ? 'http2' : ();
    my $fields = join '\t', qw(%{X-Test-Request}i %>s %r),
        map { "%{XACML_\U$_\E}e" } $self->log_fields;
    $self->{http2_port} = $self->port if $options->{http2};
    return join "\n", (map { "LoadModule ${_}_module $MODULE_DIR/mod_$_.so" } @modules),
        $self->has_module ? 'LoadModule xacml_pep_module ' . $self->quote($self->module_path) : (),
        $account          ? "User $account->{user}\nGroup $account->{group}"                  : (),
        $self->_processes($options->{workers} // 1),
        'ServerName 127.0.0.1',
        'DefaultRuntimeDir %%DIR%%',
        'PidFile %%DIR%%/server.pid',
        'ErrorLog %%DIR%%/error.log',
        'LogLevel ' . ($options->{log_level} // 'info'),
        qq{CustomLog %%DIR%%/access.log "$fields"},
        'DocumentRoot ' . $self->writable_dir('html'),
        (grep { $_ eq 'mime' } @modules) ? 'TypesConfig /dev/null' : (),
        $options->{http2} ? "Protocols h2c http/1.1\nH2Direct on" : (),
        $self->main_directives,
        $options->{apache_main} // (),
        $options->{site}        // $self->_server($options);
}

1;
