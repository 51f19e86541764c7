package XACML::Client::Http2;

# One request on an HTTP/2 connection of its own, with no upgrade. curl would add and drop headers,
# and 7.88 loses an answer that comes before it has sent the body.

use v5.36;

use List::Util qw(pairgrep pairmap pairvalues);
use Protocol::HTTP2::Client;

use XACML::Message;

# Sends as much as the server's windows allow. `connection` is an XACML::Client::Connection.
sub begin ($class, $connection, %request) {
    my $answer = { headers => [], body => q{} };
    my $self   = bless {
        connection => $connection,
        id         => $request{id},
        answer     => $answer,
        session    => Protocol::HTTP2::Client->new,
    }, $class;

    my @headers = pairmap { lc $a => $b } @{ $request{headers} };
    my ($host)  = pairvalues pairgrep { $a eq 'host' } @headers;
    $self->{session}->request(
        ':scheme'    => 'http',
        ':method'    => $request{method},
        ':path'      => $request{target},
        ':authority' => $host,
        headers      => [ pairgrep { $a ne 'host' } @headers ],
        defined $request{body} ? (data => $request{body}) : (),
        on_headers => sub ($headers) { $answer->{headers} = [@$headers]; 1 },
        on_data    => sub ($bytes, @) { $answer->{body} .= $bytes; 1 },
        on_done    => sub (@) { $answer->{complete} = 1 },
        on_error   => sub (@) { $answer->{complete} = 0 },
    );
    return $self->_flush;
}

sub _flush ($self) {
    my $bytes = q{};
    while (my $frame = $self->{session}->next_frame) {
        $bytes .= $frame;
    }
    $self->{connection}->put($bytes);
    return $self;
}

sub response ($self) {
    my $answer = $self->{answer};
    while (!defined $answer->{complete} && sysread $self->{connection}{socket}, my $bytes, 65_536) {
        $self->{session}->feed($bytes);
        $self->_flush;
    }
    my (undef, $status, @headers) = @{ $answer->{headers} };
    return XACML::Message->new(
        %$answer,
        id      => $self->{id},
        status  => $status // 0,
        headers => \@headers,
        raw     => join(q{}, pairmap { "$a: $b\r\n" } @headers) . $answer->{body},
    );
}

sub hang_up ($self) {
    return $self->{connection}->hang_up;
}

1;
