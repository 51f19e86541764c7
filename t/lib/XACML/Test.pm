package XACML::Test;

# Everything that a test file needs, in one import. See t/README.md.

use v5.36;

use Exporter qw(import);
use Test::More;

use XACML::Backend;
use XACML::Caps;
use XACML::Policy qw(
    policy policy_set permit deny obligation pre_obligation advice attr selector value apply
);
use XACML::Server;
use XACML::Util qw(
    project_path build_path temp_dir slurp spew free_port has_ipv6 poll wait_until run_command
);

our @EXPORT = (    ## no critic (ProhibitAutomaticExportation)
    qw(server_names each_server with_server config_refused passes refused),
    qw(backend webhook_receiver xacml),
    qw(policy policy_set permit deny obligation pre_obligation advice attr selector value apply),
    qw(project_path build_path temp_dir slurp spew free_port has_ipv6 poll wait_until run_command),
);

## no critic (ProhibitPackageVars)

sub server_names () {
    return split q{ }, $ENV{XACML_SERVER} || 'nginx apache';
}

sub backend (%options) {
    return XACML::Backend->new(%options);
}

sub webhook_receiver (%options) {
    return XACML::Backend->new(handler => sub ($request) { (status => 204) }, %options);
}

sub xacml (@arguments) {
    my %options = ref $arguments[-1] eq 'HASH' ? %{ pop @arguments } : ();
    return run_command([ build_path('xacml'), @arguments ], %options);
}

sub _tail ($text) {
    my @lines = split /^/, $text;
    return join q{}, @lines > 40 ? @lines[ -40 .. -1 ] : @lines;
}

sub with_server ($name, $title, $options, $test) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    return if !grep { $_ eq $name } server_names();
    return subtest "$name: $title" => sub {
        my $server =
            XACML::Server->new($name, ref $options eq 'CODE' ? $options->($name) : %$options);
        if (!eval { $test->($server->start); 1 }) {
            my $error = $@;
            die $error if $error =~ /\Ainterrupted/;    ## no critic (RequireCarping)
            fail "died: $error";
        }
        is join("\n", $server->stop->faults), q{}, 'no crash, alert or sanitizer report';
        diag 'The end of ', $server->path('error.log'), ":\n", _tail($server->error_log)
            if !Test::More->builder->is_passing;
    };
}

sub each_server ($title, $options, $test) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    with_server($_, $title, $options, $test) for server_names();
    return;
}

sub config_refused ($title, $options, $pattern) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    for my $name (server_names()) {
        my $server = XACML::Server->new($name, %$options);
        my $result = $server->config_test;
        my @faults = $server->faults;
        my $good   = !$result->{ok} && $result->{output} =~ $pattern && !@faults;
        ok $good, "$name: $title"
            or diag "expected a refusal with $pattern, but got:\n$result->{output}", @faults;
    }
    return;
}

sub passes ($server, $response, $title) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    my @requests = $server->backend->take;
    is $response->status . ', forwarded ' . @requests, '200, forwarded 1', $title
        or diag $response->body;
    return $requests[-1] // XACML::Message->none;
}

sub refused ($server, $response, $status, $title) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;
    my @requests = $server->backend->take;
    is $response->status . ', forwarded ' . @requests, "$status, forwarded 0", $title
        or diag $response->body;
    return $response;
}

1;
