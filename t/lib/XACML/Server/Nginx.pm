package XACML::Server::Nginx;

use v5.36;

use parent 'XACML::Server';

use XACML::Util qw(build_path find_program free_port);

sub config_name          ($self) { return 'nginx.conf' }
sub module_path          ($self) { return build_path('ngx_http_xacml_module.so') }
sub foreground_arguments ($self) { return ('-g', 'daemon off;') }
sub started_pattern      ($self) { return qr/start worker process \d+/ }
sub graceful_signal      ($self) { return 'QUIT' }

sub command ($self) {
    return find_program('nginx'), '-p', $self->path, '-c', $self->path('nginx.conf'), '-e',
        'stderr';
}

sub directive ($self, $name, @words) {
    my $directive = $name eq 'engine' ? 'xacml' : "xacml_$name";
    return join(q{ }, $directive, map { $self->quote($_) } @words) . ";\n";
}

sub signal_reload ($self) {
    my $mark = length $self->error_log;
    kill HUP => $self->pid;
    return $self->wait_for_log(qr/gracefully shutting down|\[emerg\]/, $mark) !~ /\[emerg\]/;
}

sub _auth ($block) {
    return q{} if !defined $block->{auth};
    return $block->{auth}
        ? "auth_basic test; auth_basic_user_file %%DIR%%/htpasswd;\n"
        : "auth_basic off;\n";
}

sub _location ($block) {
    return join q{}, "location $block->{prefix} {\n", $block->{directives}, _auth($block),
        $block->{nginx} // q{}, $block->{proxy} ? "\nproxy_pass %%BACKEND%%;" : q{}, "\n}\n";
}

sub _server ($self, $options) {
    my $text = "server {\nlisten 127.0.0.1:%%PORT%%;\n";
    $text .= "listen [::1]:%%PORT%%;\n" if $options->{ipv6};
    $text .= "set_real_ip_from 127.0.0.1; real_ip_header X-Forwarded-For;\n" if $options->{realip};
    return join q{}, $text, $self->server_directives, _auth($options), $options->{nginx} // q{},
        "\n", (map { _location($_) } $self->locations), "}\n";
}

# Before 1.25.1 a port without TLS speaks either HTTP/1 or HTTP/2, so each listener gets a twin.
sub _with_http2 ($self, $text) {
    return $text if !$self->{options}{http2};
    my $port = $self->port;
    my $twin = $self->{http2_port} //= free_port();
    return $text =~ s/\b(listen \S+):(?:%%PORT%%|$port\b)([^;]*);\K/ $1:$twin$2 http2;/gr;
}

sub config_text ($self, $options) {
    my $account = $self->worker_account;
    my $fields  = join '\t', qw($http_x_test_request $status $request),
        map { "\$xacml_$_" } $self->log_fields;
    return join "\n",
        $self->has_module ? 'load_module ' . $self->quote($self->module_path) . ';' : (),
        $options->{nginx_main} // (),
        $account ? "user $account->{user} $account->{group};" : (),
        'worker_processes ' .            ($options->{workers}   // 1) . ';',
        'error_log %%DIR%%/error.log ' . ($options->{log_level} // 'info') . ';',
        'pid %%DIR%%/server.pid;',
        'events { worker_connections 512; }',
        'http {',
        (map { "${_}_temp_path %%DIR%%/temp-$_;" } qw(client_body proxy fastcgi scgi uwsgi)),
        "log_format test '$fields';",
        'access_log %%DIR%%/access.log test;',
        'root %%DIR%%/html;',
        'types { text/html html; text/plain txt; application/json json; }',
        'client_max_body_size 64m;',
        'proxy_http_version 1.1;',
        $self->main_directives,
        $options->{nginx_http} // (),
        $self->_with_http2($options->{site} // $self->_server($options)),
        "}\n";
}

1;
