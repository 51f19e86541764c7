package XACML::Chromium;

# A headless browser that can reach only loopback, driven through WebDriver. Elements are named by
# CSS selectors, and waited for.

use v5.36;

use Carp qw(croak);

use XACML::Client;
use XACML::Util qw(find_program free_port is_listening spawn temp_dir wait_until);

sub new ($class) {
    my $self = bless { dir => temp_dir(), owner => $$, path => '/session' }, $class;
    my $port = free_port();
    $self->{client} = XACML::Client->new(port => $port);

    # What a browser reserves grows with the machine, so the tests' cap on memory is lifted.
    my @uncapped = (qw(sh -c), 'ulimit -S -d "$(ulimit -H -d)" && exec "$@"', 'sh');
    $self->{pid} = spawn(
        [ @uncapped, find_program('chromedriver'), "--port=$port" ],
        env => { HOME => "$self->{dir}", TMPDIR => "$self->{dir}" }
    );
    wait_until('chromedriver', sub { is_listening($port) });

    # The sandbox does not start as root, nor in most containers. The pages are our own.
    my @arguments = (
        qw(--headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-proxy-server),
        '--remote-debugging-pipe',
        '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    );
    my $wanted = { alwaysMatch => { 'goog:chromeOptions' => { args => \@arguments } } };
    $self->{path} .= '/' . $self->command(q{}, { capabilities => $wanted })->{sessionId};
    return $self;
}

sub command ($self, $name, $body = {}) {
    my $response = $self->{client}->post($self->{path} . $name, json => $body);
    croak "WebDriver $name: ", $response->body if $response->status != 200;
    return $response->json->{value};
}

sub visit ($self, $url) {
    return $self->command('/url', { url => $url });
}

sub script ($self, $code, @arguments) {
    return $self->command('/execute/sync', { script => $code, args => \@arguments });
}

sub element ($self, $selector) {
    my $query = { using => 'css selector', value => $selector };
    my $found = wait_until(
        $selector,
        sub {
            eval { $self->command('/element', $query) }
        }
    );
    return '/element/' . (values %$found)[0];
}

sub click ($self, $selector) {
    return $self->command($self->element($selector) . '/click');
}

sub type ($self, $selector, $text) {
    return $self->command($self->element($selector) . '/value', { text => $text });
}

sub text ($self, $selector) {
    $self->element($selector);
    return $self->script('return document.querySelector(arguments[0]).textContent', $selector);
}

sub DESTROY ($self) {
    return if $self->{owner} != $$ || !$self->{pid};
    local $? = 0;
    kill KILL => -$self->{pid};
    waitpid $self->{pid}, 0;
    return;
}

1;
