package XACML::Client;

# Sends requests to one loopback port, exactly as they are written.

use v5.36;

use Carp qw(croak);
use IO::Socket::IP;
use IO::Socket::UNIX;
use List::Util qw(any pairkeys pairmap pairgrep);
use Mojo::JSON qw(encode_json);
use Mojo::Util qw(b64_encode url_escape);
use Socket     qw(SOL_SOCKET SO_RCVTIMEO SO_SNDTIMEO);

use XACML::Message;
use XACML::Util qw(patience);

my %IS_OPTION =
    map { $_ => 1 } qw(user password headers body json form chunked from client http2 socket);

sub new ($class, %fields) {
    return bless {%fields}, $class;
}

sub port ($self) {
    return $self->{port};
}

sub url ($self, $path = q{}) {
    return "http://127.0.0.1:$self->{port}$path";
}

sub get  ($self, @arguments) { return $self->request(GET  => @arguments) }
sub post ($self, @arguments) { return $self->request(POST => @arguments) }

sub request ($self, $method, $target, %options) {
    return $self->begin($method, $target, %options)->response;
}

# Sends a request without waiting for its response.
sub begin ($self, $method, $target, %options) {
    my ($id, $headers, $body) = $self->_compose(%options);
    my $is_http2 = $options{http2} // $self->_prefers_http2($target, $headers);
    if (!$options{chunked} && (defined $body || $method =~ /\A(?:POST|PUT|PATCH)\z/)) {
        _default($headers, 'Content-Length' => length($body // q{}));
    }
    if ($is_http2) {
        my $port = $self->{http2_port} // croak 'start the server with http2 => 1';
        require XACML::Client::Http2;    # `make demo` does not install its library
        return XACML::Client::Http2->begin(
            $self->connection(%options{qw(from socket)}, port => $port),
            id      => $id,
            method  => $method,
            target  => $target,
            headers => [ pairgrep { defined $b } @$headers ],
            body    => $body,
        );
    }

    _default($headers, Connection => 'close');
    if ($options{chunked}) {
        _default($headers, 'Transfer-Encoding' => 'chunked');
        $body = join q{},
            map { sprintf "%x\r\n%s\r\n", length, $_ }
            unpack("(a$options{chunked})*", $body // q{}), q{};
    }
    my $head = join q{}, pairmap { "$a: $b\r\n" } pairgrep { defined $b } @$headers;

    my $connection = $self->connection(%options{qw(from socket)});
    @$connection{qw(id method)} = ($id, $method);
    return $connection->put("$method $target HTTP/1.1\r\n$head\r\n" . ($body // q{}));
}

# HTTP/2 has no Connection header, and no target that names a host.
sub _prefers_http2 ($self, $target, $headers) {
    return 0 if !$ENV{XACML_HTTP2} || !$self->{http2_port};
    return $target =~ m{\A/} && !any { lc eq 'connection' } pairkeys @$headers;
}

sub raw ($self, $bytes, %options) {
    return $self->connection(%options)->put($bytes)->response;
}

sub connection ($self, %options) {
    my $from   = $options{from} // '127.0.0.1';
    my $port   = $options{port} // $self->{port};
    my $socket = $options{socket} ? IO::Socket::UNIX->new($options{socket}) : IO::Socket::IP->new(
        PeerHost         => $from eq '::1' ? '::1' : '127.0.0.1',
        PeerPort         => $port,
        LocalHost        => $from,
        GetAddrInfoFlags => 0,
    );
    $socket or croak 'cannot connect to ', $options{socket} // "port $port", ": $@";
    setsockopt $socket, SOL_SOCKET, $_, pack 'l!l!', patience(), 0 for SO_RCVTIMEO, SO_SNDTIMEO;
    return bless { socket => $socket }, 'XACML::Client::Connection';
}

sub _pairs ($list) {
    return ref $list eq 'HASH' ? map { $_ => $list->{$_} } sort keys %$list : @{ $list // [] };
}

sub _default ($headers, $name, $value) {
    push @$headers, $name => $value if !any { lc eq lc $name } pairkeys @$headers;
    return;
}

sub _compose ($self, %options) {
    state $count = 0;
    $IS_OPTION{$_} or croak "unknown request option $_" for keys %options;

    my $id      = ++$count;
    my @headers = _pairs($options{headers});
    my $body    = $options{body};
    if (exists $options{json}) {
        $body = encode_json($options{json});
        _default(\@headers, 'Content-Type' => 'application/json');
    }
    if ($options{form}) {
        $body = join '&', pairmap { url_escape($a) . '=' . url_escape($b) } _pairs($options{form});
        _default(\@headers, 'Content-Type' => 'application/x-www-form-urlencoded');
    }
    if (defined $options{user}) {
        my $credentials = "$options{user}:" . ($options{password} // 'demo');
        _default(\@headers, Authorization => 'Basic ' . b64_encode($credentials, q{}));
    }
    _default(\@headers, 'X-Forwarded-For' => $options{client});
    _default(\@headers, Host              => "127.0.0.1:$self->{port}");
    _default(\@headers, 'X-Test-Request'  => $id);
    return ($id, \@headers, $body);
}

package XACML::Client::Connection {    ## no critic (ProhibitMultiplePackages)

    # A server may answer and close before it has read everything, so a failed write is no error.
    sub put ($self, $bytes) {
        local $SIG{PIPE} = 'IGNORE';
        my $sent = 0;
        while ($sent < length $bytes) {
            $sent += syswrite($self->{socket}, $bytes, length $bytes, $sent) // last;
        }
        return $self;
    }

    sub final_head ($handle) {
        while (my $head = XACML::Message->read_head($handle)) {
            return $head if !$head->status || $head->status >= 200 || $head->status == 101;
        }
        return XACML::Message->none;
    }

    # The next head, even of an interim response such as 100 Continue.
    sub head ($self) {
        return XACML::Message->read_head($self->{socket}) // XACML::Message->none;
    }

    sub response ($self) {
        my $response = final_head($self->{socket});
        my $has_body = ($response->status // 0) !~ /\A(?:0|101|204|304)\z/;
        $response->read_body($self->{socket}) if $has_body && ($self->{method} // q{}) ne 'HEAD';
        $response->{id} = $self->{id};
        return $response;
    }

    sub hang_up ($self) {
        return close $self->{socket};
    }
}

1;
