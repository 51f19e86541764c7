# `xacml outbox` and `xacml audit`, on a store that a server has filled; and backup and restore.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;

use File::Copy qw(copy);
use Mojo::JSON qw(decode_json);

use XACML::Postgres;
use XACML::Server;
use XACML::Test;

sub fails ($status, $pattern, @arguments) {
    local $Test::Builder::Level = $Test::Builder::Level + 1;    ## no critic (ProhibitPackageVars)
    my $result = xacml(@arguments);
    return like "$result->{status} $result->{stderr}", qr/\A$status .*$pattern/s,
        "@arguments[0, 1]: $pattern";
}

my $dir  = temp_dir();
my @typo = ('--store', "sqlite:$dir/typo.db");
my $notes =
    spew("$dir/notes.txt", "These are not a database, though long enough for a header.\n" x 9);

fails 2, 'unknown action',         qw(outbox lst);
fails 2, 'say which events',       qw(outbox drop),                    @typo;
fails 2, 'say which events',       qw(outbox drop --all --state dead), @typo;
fails 2, 'drop takes no --limit',  qw(outbox drop --all --limit 1),    @typo;
fails 2, 'one argument too many',  qw(outbox drop a b),                @typo;
fails 2, '--state is one of',      qw(outbox list --state gone),       @typo;
fails 2, 'needs --settings',       qw(outbox deliver);
fails 2, 'needs --older-than',     qw(audit prune),         @typo;
fails 1, 'there is no store here', qw(outbox list),         @typo;
fails 1, 'there is no store here', qw(audit verify),        @typo;
fails 1, 'not a database',         qw(outbox list --store), "sqlite:$notes";
is_deeply [ glob "$dir/*" ], [$notes], 'none of that created a file';

sub exercise ($store, $back_up, $restore) {
    my $s = XACML::Server->new(
        (server_names())[0],
        policy   => policy(permit('all', obligations => [ obligation('notify') ])),
        files    => { key => 'k' x 32 },
        settings => "store $store audit-key=%%DIR%%/key deliver=off\n"
            . 'webhook * http://user:hunter2@127.0.0.1:'
            . free_port()
            . '/hunter2 retry=off',
    )->start;
    my $run  = sub (@arguments) { xacml(@arguments, '--settings', $s->path('xacml.conf')) };
    my $json = sub (@arguments) { decode_json($run->(@arguments, '--json')->{stdout}) };
    my $post = sub ($path, $count) {
        $s->post($path);
        wait_until 'its outcome', sub { $json->(qw(outbox list))->{counts}{waiting} == $count };
    };

    $post->('/%E2%82%AC1', 1);
    $back_up->($s);
    $post->('/2', 2);
    $s->stop;

    is_deeply $json->(qw(outbox deliver --once)), { delivered => 0, failed => 2 },
        'deliver counts failures';
    my $table = $run->(qw(outbox list))->{stdout};
    my ($id) = $table =~ /^(\w+)-1 +dead +notify +http:..127.0.0.1:\d+ +1 /m;
    ok $id, 'list has a row for each event' or diag $table;
    my $shown = $run->(qw(outbox show), $id)->{stdout};
    like $shown,           qr/^Body .*"resource":"\/\xe2\x82\xac1"/m, "show takes a decision's id";
    unlike "$table$shown", qr/hunter2/, "neither shows the URL's credentials or path";
    is $run->(qw(outbox drop), "$id-$_")->{status}, 1, "there is no event $_" for qw(2 x), q{};
    is $run->(qw(outbox retry --endpoint), $shown =~ /^Endpoint +(\w+)/m)->{stdout}, "2 retried\n",
        'retry by endpoint';

    like $run->(qw(audit list))->{stdout},
        qr/request +$id .* POST .* Permit .*\n.* outcome +$id .* success/, 'audit list';
    is scalar @{ $json->(qw(audit list --limit 3))->{records} }, 3, 'takes a limit';
    my $anchor = $json->(qw(audit verify))->{chains}[0]{anchor};
    is $run->(qw(audit verify --anchor), $anchor)->{status}, 0, 'an anchor holds';
    is $run->(qw(audit verify --key), spew("$dir/other.key", 'o' x 32))->{status}, 1,
        'another key does not';

    $restore->($s);
    is $json->(qw(audit verify))->{chains}[0]{records}, 2, 'a restored backup is intact';
    is $json->(qw(outbox list))->{counts}{waiting},     1, 'and has its event';
    like $run->(qw(audit verify --anchor), $anchor)->{stdout}, qr/rolled back/,
        'the anchor shows what was lost';

    is $json->(qw(audit prune --older-than 1d))->{pruned}, 0, 'prune keeps new records';
    is $json->(qw(audit prune --older-than 0))->{pruned},  2, 'and removes old ones';
    ok $json->(qw(audit verify))->{intact}, 'leaving a chain that verifies';
    is $s->start->post('/3')->status, 200, 'workers can still write';
    return;
}

subtest SQLite => sub {
    exercise(
        'sqlite:%%DIR%%/state/store.db',
        sub ($s) {
            run_command([ 'sqlite3', $s->path('state/store.db'), ".backup $dir/backup.db" ]);
        },
        sub ($s) {
            my $path = $s->path('state/store.db');
            unlink $path, "$path-wal", "$path-shm";
            copy "$dir/backup.db", $path;
            chown((stat $s->path('state'))[ 4, 5 ], $path);
        }
    );
};

subtest PostgreSQL => sub {
    my $reason = XACML::Postgres->missing;
    plan skip_all => $reason if $reason;
    my $postgres = XACML::Postgres->new;
    my $url      = $postgres->url;
    fails 1, 'there is no store here', qw(outbox list --store), $url;
    exercise(
        $url,
        sub ($) { $postgres->client('pg_dump', '--format=custom', "--file=$dir/dump", $url) },
        sub ($) {
            $postgres->client('pg_restore', qw(--clean --if-exists), "--dbname=$url", "$dir/dump");
        }
    );
};

done_testing;
