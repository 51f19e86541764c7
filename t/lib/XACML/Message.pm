package XACML::Message;

# An HTTP/1 request or response as it was on the wire. The usual parsers fold headers, undo
# encodings and tidy the target, which is just what the tests must see.

use v5.36;

use List::Util qw(pairs pairvalues pairgrep);
use Mojo::JSON qw(decode_json);

sub new ($class, %fields) {
    return bless { raw => q{}, body => q{}, headers => [], %fields }, $class;
}

# Reads a head; nothing at the end of input.
sub read_head ($class, $handle) {
    my $self = $class->new;
    my $line = $self->_line($handle) // return;
    if ($line =~ m{\AHTTP/\S+ (\d{3})}) {
        $self->{status} = $1;
    }
    else {
        @$self{qw(method target)} = $line =~ /\A(\S+) (.*) \S+\z/s;
    }
    while (length($line = $self->_line($handle) // return)) {
        push @{ $self->{headers} }, $line =~ /\A([^:]*):?[ \t]*(.*?)[ \t]*\z/s;
    }
    return $self;
}

sub read_body ($self, $handle) {
    my $length = $self->header('Content-Length');
    if (($self->header('Transfer-Encoding') // q{}) =~ /chunked/i) {
        $self->{complete} = $self->_chunks($handle);
    }
    elsif (defined $length || !$self->{status}) {
        $self->{complete} = $self->_bytes($handle, $length // 0);
    }
    else {
        1 while $self->_bytes($handle, 65_536);
        $self->{complete} = 1;
    }
    return $self;
}

sub _line ($self, $handle) {
    local $/ = "\n";
    my $line = readline($handle) // return;
    $self->{raw} .= $line;
    return $line =~ s/\r?\n\z//r;
}

sub _bytes ($self, $handle, $count) {
    my $bytes = q{};
    read $handle, $bytes, $count;
    $self->{$_} .= $bytes for qw(raw body);
    return length $bytes == $count;
}

sub _chunks ($self, $handle) {
    while (1) {
        my ($size) = ($self->_line($handle) // q{}) =~ /\A([[:xdigit:]]+)/ or return 0;
        last     if !hex $size;
        return 0 if !$self->_bytes($handle, hex $size);
        $self->_line($handle);
    }
    1 while length $self->_line($handle);
    return 1;
}

# What a client is left with when the connection closes before any response.
sub none ($class) {
    return $class->new(status => 0);
}

sub status   ($self) { return $self->{status} }
sub method   ($self) { return $self->{method} }
sub target   ($self) { return $self->{target} }
sub path     ($self) { return $self->{target} =~ s/[?].*//sr }
sub body     ($self) { return $self->{body} }
sub raw      ($self) { return $self->{raw} }
sub complete ($self) { return $self->{complete} }

sub header_names ($self) {
    return map { $_->key } pairs @{ $self->{headers} };
}

sub headers ($self, $name) {
    return pairvalues pairgrep { lc $a eq lc $name } @{ $self->{headers} };
}

# Repeated headers are joined, so that a test of one value notices a second.
sub header ($self, $name) {
    my @values = $self->headers($name);
    return @values ? join ', ', @values : undef;
}

sub json ($self) {
    return scalar eval { decode_json($self->{body}) };
}

1;
