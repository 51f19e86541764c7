# The audit log and the audit chain, on both servers.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;

use Carp qw(croak);
use IO::Socket::UNIX;
use MIME::Base64 qw(encode_base64);
use Mojo::JSON   qw(decode_json);

use XACML::Test;
use XACML::Util qw(find_program);

my $POLICY = policy(
    deny('forbidden', resource => '/denied'),
    permit(
        'watched',
        resource      => '/watched',
        'subject.pin' => '4711',
        obligations   => [ obligation('notify') ]
    ),
    deny('nosy',   'header:authorization' => 'x'),
    deny('nosier', 'header:cookie'        => 'x'),
    permit('rest'),
);
my $hooks    = webhook_receiver();
my $SETTINGS = <<"END";
attribute subject.pin header:X-Pin
sensitive subject.pin
webhook * @{[ $hooks->url ]}
END
my $LOG     = 'state/logs/audit.log';
my @WATCHED = ('/watched', headers => { 'X-Pin' => '4711' });

sub lines ($s, $count, $name = $LOG) {
    my $lines = wait_until "$count lines in $name", sub {
        my @found = -e $s->path($name) ? slurp($s->path($name)) =~ /^(.*)\n/mg : ();
        return @found >= $count && \@found;
    };
    return map { decode_json($_) } @$lines;
}

sub options (%options) {
    return {
        policy   => $POLICY,
        settings => "${SETTINGS}audit_log %%DIR%%/$LOG",
        files    => { 'state/logs/.keep' => q{} },
        %options
    };
}

each_server 'a line for each request', options(auth => 1), sub ($s) {
    $s->backend->reply(status => 201);
    my $response = $s->post(@WATCHED, user => 'alice');
    my ($line) = lines($s, 1);
    is "@$line{qw(subject action resource decision rule status backend_status outcome)}",
        'alice POST /watched Permit watched 201 201 success',
        'it says who did what, and how it ended';
    is $line->{id}, $s->logged($response)->{decision_id}, 'under the id of the access log';
    is_deeply $line->{obligations}, ['notify'], 'with the obligations';
    like $line->{policy_version}, qr/\w/, 'and the version of the policy';
    ok exists $line->{attributes}{'subject.pin'}, 'a sensitive attribute is named';
    unlike slurp($s->path($LOG)) . $hooks->next_request->body, qr/"4711"/,
        'but masked, in the webhook too';

    $s->get('/denied', user => 'bob');
    $line = (lines($s, 2))[1];
    is "@$line{qw(subject decision rule status outcome)}", 'bob Deny forbidden 403 refused',
        'a denial';

    $s->get(
        '/%22%7D%E2%80%A8%C3%A9?token=hunter2',
        user    => 'bob',
        headers => { Cookie => 'sid=hunter2' }
    );
    is((lines($s, 3))[2]{resource}, qq{/"\}\x{2028}\x{e9}}, "users' text stays text");
    my $credentials = encode_base64('bob:demo', q{});
    unlike slurp($s->path($LOG)), qr/hunter2|\Q$credentials/,
        'credentials, cookies and queries never appear';
};

each_server 'a sensitive header under other spellings', options(
    policy => policy(
        (map { deny("by-$_", $_ => 'x') } qw(header:x-card subject.a subject.b subject.open)),
        permit('rest')
    ),
    settings => <<~"END",
        sensitive environment.urn:xacml-pep:header:X-Card
        attribute subject.a text:card-{header:X-CARD}
        attribute subject.b var:HTTP_X_CARD
        attribute subject.open header:X-Cards
        audit_log %%DIR%%/$LOG
        END
    apache         => 'SetEnvIf X-Card (.+) HTTP_X_CARD=$1',
    apache_modules => ['setenvif'],
    ),
    sub ($s) {
    $s->get('/', headers => { 'X-Card' => 'hush', 'X-Cards' => 'shown' });
    is_deeply(
        (lines($s, 1))[0]{attributes},
        {
            'environment.urn:xacml-pep:header:x-card' => '***',
            'subject.a'                               => '***',
            'subject.b'                               => '***',
            'subject.open'                            => ['shown'],
        },
        'is masked, and no other is'
    );
    };

each_server 'many workers, and logrotate', options(workers => 3), sub ($s) {
    my $burst = sub ($round) {
        $_->response for map { $s->begin(GET => "/$round-$_/" . 'x' x 3000) } 1 .. 20;
    };
    my $rotate = sub ($how) {
        my $rules  = $s->write_file('logrotate.conf', "%%DIR%%/$LOG {\n rotate 5\n $how\n}\n");
        my $result = run_command(
            [ find_program('logrotate'), '-f', '-s', $s->path('logrotate.state'), $rules ]);
        croak $result->{stderr} if $result->{status};
    };

    my $round = 0;
    for my $how ('create', 'copytruncate', 'nocreate') {
        $burst->(++$round);
        lines($s, 20);
        $rotate->($how);
    }
    $s->reload;
    $burst->(++$round);
    $s->stop(graceful => 1);

    for my $name ($LOG, map { "$LOG.$_" } 1 .. 3) {
        is_deeply [
            sort { $a <=> $b }
            map  { $_->{resource} =~ m{\A/$round-(\d+)/} ? $1 : 0 } lines($s, 0, $name)
            ],
            [ 1 .. 20 ], "$name has just the lines of round $round";
        $round--;
    }
};

each_server 'a log that cannot be written', options(), sub ($s) {
    my $directory = $s->path('state/logs');
    unlink $s->path($LOG), "$directory/.keep";
    rmdir $directory or croak "$directory: $!";
    passes $s, $s->get('/before'), 'a request passes before that is known';
    $s->wait_for_log(qr/audit log .* cannot be written/);
    refused $s, $s->get('/during'), 503, 'the next is refused';

    $s->writable_dir('state/logs');
    $s->wait_for_log(qr/writing works again/);
    is join(q{ }, map { $_->{path} } lines($s, 2)), '/before /during', 'no line was lost';
    passes $s, $s->get('/after'), 'and requests pass again';
};

each_server 'a killed worker',
    options(settings =>
        "${SETTINGS}audit_log %%DIR%%/$LOG\nstore sqlite:%%DIR%%/state/xacml.db recover-after=2s"),
    sub ($s) {
    my @store = ('--settings', $s->path('xacml.conf'));
    $s->backend->reply(hold => 1);
    my $connection = $s->begin(POST => @WATCHED);
    $s->backend->next_request;
    $s->crash->start;

    my ($line) = lines($s, 1);
    is "@$line{qw(resource outcome recovered)}", '/watched unknown 1',
        'its line is written after all';
    my $records =
        decode_json(xacml(qw(audit show --json), $line->{id}, @store)->{stdout})->{records};
    is join(q{ }, map { $_->{kind} } @$records),  'request outcome', 'the chain has both halves';
    is xacml(qw(audit verify), @store)->{status}, 0,                 'and is intact';

    run_command(
        [
            'sqlite3', '-cmd',
            '.timeout 60000',
            $s->path('state/xacml.db'),
            q{UPDATE xacml_record SET body = replace(body, 'POST', 'GET')}
        ]
    );
    my $result = xacml(qw(audit verify), @store);
    like "$result->{status} $result->{stdout}", qr/\A1 \w+-actions:1: the record was edited/,
        'until it is edited';
    };

my $directory = temp_dir();
my $syslog    = IO::Socket::UNIX->new(Type => SOCK_DGRAM, Local => "$directory/log") or croak $!;
$syslog->blocking(0);
each_server 'syslog',
    options(settings => "${SETTINGS}audit_log syslog:local0 socket=$directory/log"), sub ($s) {
    $s->get('/a');
    my $message = wait_until 'a message', sub { $syslog->recv(my $bytes, 65_536); $bytes };
    my ($json)  = $message =~ /\A<134>xacml\[\d+\]: (.*)\z/;
    is decode_json($json)->{resource}, '/a', 'gets the same line';
    };

config_refused 'a log in a missing directory',
    options(settings => "${SETTINGS}audit_log %%DIR%%/no/such.log"),
    qr/xacml[.]conf:4: the audit log .* cannot be opened/;

done_testing;
