package XACML::Release;

# What t/release/record and t/release/stored.t share: a release's site, and ways to ask about it.

use v5.36;

use Carp           qw(croak);
use Exporter       qw(import);
use File::Basename qw(basename);
use Mojo::JSON     qw(decode_json);

use XACML::Test;

our @EXPORT_OK = qw(site_options command json sqlite step drain);

# The server's options for the site in $folder. `store` has the store directive's arguments, and
# `more` further settings.
sub site_options ($folder, $store, $more) {
    return (
        auth     => 1,
        users    => [qw(alice bob carol dave erin frank grace)],
        files    => { map { basename($_) => slurp($_) } glob "\Q$folder\E/site/*" },
        settings => "include site.conf\nstore $store audit-key=audit.key keep-dead=36500d\n$more",
    );
}

# What the command prints. It runs in the server's directory, so that it prints no absolute path.
sub command ($s, @arguments) {
    my $result = run_command(
        [ 'env', '-C', $s->path, build_path('xacml'), @arguments, qw(--settings xacml.conf) ],
        env => { SUDO_USER => 'admin' });
    croak "xacml @arguments: $result->{stderr}$result->{stdout}" if $result->{status};
    return $result->{stdout};
}

sub json ($s, @arguments) {
    return decode_json(command($s, @arguments, '--json'));
}

sub sqlite ($s, $sql) {
    my $result = run_command([ qw(sqlite3 -bail), $s->path('state/xacml.db') ], stdin => $sql);
    croak "sqlite3: $result->{stderr}" if $result->{status};
    return $result->{stdout};
}

sub step ($s, $user, $path, %options) {
    return $s->post($path, user => $user, headers => { 'X-Pin' => '1234' }, %options);
}

# Waits for a running server to send all that is in the outbox, the dead last. Returns the bodies
# by webhook-id.
sub drain ($s, $hooks) {
    my $is_sent = sub {
        my $counts = json($s, qw(outbox list))->{counts};
        return !grep { $counts->{$_} } qw(pending waiting sending);
    };
    wait_until 'the events to be sent', $is_sent;
    command($s, qw(outbox retry --state dead));
    wait_until 'the dead events to be sent', $is_sent;
    return { map { $_->header('webhook-id') => $_->body } $hooks->take };
}

1;
