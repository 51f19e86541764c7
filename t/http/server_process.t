# How the modules behave as guests in a server's processes: privileges, signals, forks and exits.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use MIME::Base64 qw(encode_base64);
use POSIX        qw(SIGHUP SIGINT SIGPIPE SIGQUIT SIGTERM SIGUSR1);
use Test::More;
use XACML::Test;

my $people  = backend(handler => sub ($request) { (json => { role => 'staff' }) });
my $hooks   = webhook_receiver();
my $secrets = temp_dir();

chmod 0700, $secrets or die "$secrets: $!\n";
spew("$secrets/header", "X-Key: sesame\n");
spew("$secrets/webhook", 'whsec_' . encode_base64('k' x 24));

my %site = (
    settings => join("\n",
        "source people @{[ $people->url('/') ]} subject.role=json:/role cache=0 timeout=1m "
            . "header-file=$secrets/header",
        "webhook notify @{[ $hooks->url ]} secret=$secrets/webhook timeout=5m",
        'audit_log %%DIR%%/state/audit.log'),
    policy => policy(
        permit('staff', 'subject.role' => 'staff', obligations => [ obligation('notify') ])
    ),
);

sub open_files ($pid) {
    return map { readlink // () } glob "/proc/$pid/fd/*";
}

# The signals that each of our threads blocks, as a mask.
sub our_masks (@pids) {
    my @statuses = map { eval { slurp($_) } // () } map { glob "/proc/$_/task/*/status" } @pids;
    return map { /^SigBlk:\s*\w{8}(\w{8})$/m ? hex $1 : 0 } grep { /\AName:\s*xacml/ } @statuses;
}

each_server 'a parent and its workers', \%site, sub ($s) {
    passes $s, $s->get('/a'), 'a request';
    is $people->next_request->header('X-Key'), 'sesame', 'has a secret that only the parent can read';
    like $hooks->next_request->header('webhook-signature'), qr/\Av1,/, 'and so has its webhook';

    my @masks = our_masks($s->worker_pids);
    my $all   = 0;
    $all |= 1 << ($_ - 1) for SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGUSR1;
    ok scalar @masks, 'workers have threads of ours';
    is_deeply [ grep { ($_ & $all) != $all } @masks ], [], q{which take none of the server's signals};

    ok $s->reload, 'after a reload, with a store that exists,';
    is scalar(our_masks($s->pid)), 0, 'the parent has no thread of ours';
    my @files = open_files($s->pid);
    ok scalar(grep { /error[.]log/ } @files), 'and among its files';
    is_deeply [ grep { /xacml[.]db/ } @files ], [], 'no database for workers to inherit';
};

each_server 'a receiver that never answers', \%site, sub ($s) {
    $hooks->reply(hold => 1)->take;
    passes $s, $s->get('/a'), 'a request';
    my $id = $hooks->next_request->header('webhook-id');

    is join("\n", $s->stop(graceful => 1)->faults), q{}, 'does not hold up a graceful stop';
    like xacml(qw(outbox list --store), 'sqlite:' . $s->path('state/xacml.db'))->{stdout},
        qr/\Q$id\E/, 'and its event is kept';
    $hooks->release->reset_replies;
};

# Each of these would change a library for every other module in the process.
my @PROCESS_WIDE = qw(
    xmlCleanupParser xmlMemSetup xmlGcMemSetup xmlSetStructuredErrorFunc xmlKeepBlanksDefault
    xmlSubstituteEntitiesDefault xmlRegisterInputCallbacks xmlSecShutdown xmlSecErrorsSetCallback
    json_set_alloc_funcs curl_global_cleanup curl_global_init_mem sqlite3_config sqlite3_shutdown
    OPENSSL_cleanup CRYPTO_set_mem_functions setlocale setenv sigaction
);
for my $name (server_names()) {
    my $symbols = run_command([ qw(nm -D -u), XACML::Server->new($name)->module_path ])->{stdout};
    my %calls   = map { $_ => 1 } $symbols =~ /\bU (\w+)/g;
    is_deeply [ grep { $calls{$_} } qw(xmlInitParser json_object_seed), @PROCESS_WIDE ],
        [qw(xmlInitParser json_object_seed)], "$name: libraries are set up, but never taken over";
}

done_testing;
