# Today's build opens what each release stored and logged. The folders here are never edited.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;

use File::Basename qw(basename dirname);
use List::Util     qw(max);
use Mojo::JSON     qw(decode_json);

use XACML::Postgres;
use XACML::Release qw(site_options command json sqlite step drain);
use XACML::Server;
use XACML::Test;

my @releases = map { dirname($_) } glob "\Q$FindBin::Bin\E/*/site";
my $hooks    = webhook_receiver();

# $now, less the members that $then lacks: a later release may add some.
sub known_part ($now, $then) {
    return $now                                                       if ref $now ne ref $then;
    return [ map { known_part($now->[$_], $then->[$_]) } keys @$now ] if ref $now eq 'ARRAY';
    return $now                                                       if ref $now ne 'HASH';
    return { map { $_ => known_part($now->{$_}, $then->{$_}) }
            grep { exists $then->{$_} } keys %$now };
}

sub json_lines ($path) {
    return map { decode_json($_) } split /\n/, slurp($path);
}

sub reads_back ($s, $sample) {
    for my $answer (json_lines("$sample/answers.jsonl")) {
        my ($command, $then) = @$answer{qw(command json)};
        is_deeply known_part(json($s, @$command), $then), $then, "xacml @$command";
    }
    is command($s, qw(workflow export --all)), slurp("$sample/export.csv"), 'the CSV';
    return;
}

sub explains ($s, $sample) {
    my @members = qw(result decision subject action resource);
    for my $line (json_lines("$sample/audit.log")) {
        my $told = json($s, qw(explain --decision), $line->{id});
        is_deeply [ @$told{@members}, $told->{rule}{id}, $told->{acting_for} ],
            [ @$line{@members}, $line->{rule}, $line->{acting_for} // [] ],
            "the audit line for $line->{path} is explained";
    }
    return;
}

sub goes_on ($s) {
    my $step = sub ($user, $path) { step($s, $user, "/expenses/$path") };

    refused $s, $step->($_->[0], 'e2/approve'), 403, "$_->[1] grant gives nothing"
        for [ dave => 'a revoked' ], [ grace => 'a later' ], [ erin => "another resource's" ];
    passes $s, $step->(carol => 'e2/approve'), 'a standing grant takes the waiting step';
    refused $s, $step->(bob => 'e2/pay'), 403, 'who submitted cannot pay';
    passes $s, $step->(dave => 'e2/pay'), 'somebody else can';

    refused $s, $step->(carol => 'e3/review'), 403, 'a review of this round counts';
    passes $s, $step->(dave => 'e3/review'), 'one of the round before does not';
    refused $s, $step->(dave => "$_/pay"), 403, "$_ stays closed" for qw(e1 e4 e5 e6 e7 e8);
    passes $s, $step->(dave => 'e10/pay'), 'a dropped attempt can be made again';

    is json($s, qw(workflow resume expense), $_, qw(pay --outcome success))->{state}, 'finished',
        "the lost step of $_ is settled"
        for qw(e7 e8);
    command($s, qw(workflow resume access a2 confirm --outcome success));
    is json($s, qw(role list frank))->{roles}[0]{role}, 'auditor', 'a held role change is made';
    return;
}

# `load` fills the server's store from a dump.
sub opens ($server, $sample, $store, $load) {
    my $url      = $hooks->url;
    my $webhooks = slurp("$sample/webhooks.conf") =~ s{(http://\S+)}{$url replaces=$1}gr;
    my $s        = XACML::Server->new($server, site_options(dirname($sample), $store, $webhooks));

    $load->($s, "$sample/store.sql");
    $s->write_file('state/audit.log', slurp("$sample/audit.log"));
    chown((stat $s->path('state'))[ 4, 5 ], glob $s->path('state/*'));
    my @anchors = map { ('--anchor', $_->{anchor}) } json($s, qw(audit verify))->{chains}->@*;
    reads_back($s, $sample);

    $hooks->take;
    is_deeply drain($s->start, $hooks), { slurp("$sample/webhooks.txt") =~ /^(\S+) (.*)/mg },
        'every event is sent, with the same id and bytes';
    goes_on($s);
    is join("\n", $s->stop(graceful => 1)->faults), q{}, 'no crash, alert or sanitizer report';
    is json($s, qw(workflow show expense e2))->{state}, 'finished', 'the waiting instance finished';
    ok json($s, qw(audit verify), @anchors)->{intact}, 'the chains have grown, and verify';
    return $s;
}

# The server is never started.
sub new_store ($store) {
    my $s = XACML::Server->new((server_names())[0], site_options($releases[0], $store, q{}));
    command($s, qw(role grant alice manager --create));
    return $s;
}

my $SAME_TABLES = 'its tables are now those of a new store';

subtest SQLite => sub {
    my $store  = 'sqlite:state/xacml.db';
    my $new    = new_store($store);
    my $tables = 'SELECT sql FROM sqlite_master ORDER BY name;';
    my $load   = sub ($s, $dump) { sqlite($s, slurp($dump)) };

    for my $release (@releases) {
        subtest basename($release) => sub {
            my $s = opens((server_names())[0], "$release/sqlite", $store, $load);
            is sqlite($s, $tables), sqlite($new, $tables), $SAME_TABLES;
            explains($s, "$release/sqlite");
        };
    }
    my @versions = map { slurp("$_/sqlite/store.sql") =~ /xacml_schema VALUES[(](\d+)/ } @releases;
    is sqlite($new, 'SELECT version FROM xacml_schema;'), max(@versions) . "\n",
        "today's schema has a folder here; t/release/record makes one";
};

subtest PostgreSQL => sub {
    my $reason = XACML::Postgres->missing;
    plan skip_all => $reason if $reason;
    my $postgres = XACML::Postgres->new;
    my $url      = $postgres->url;
    my $tables   = sub {
        $postgres->client(qw(pg_dump --schema-only --table=xacml_*), $url) =~ s/^\\.*//mgr;
    };
    my $load = sub ($, $dump) {
        $postgres->sql($url, 'DROP SCHEMA public CASCADE; CREATE SCHEMA public');
        $postgres->client(qw(psql -Xq -1 -v ON_ERROR_STOP=1 -f), $dump, $url);
    };
    new_store($url);
    my $new_tables = $tables->();

    for my $release (@releases) {
        subtest basename($release) => sub {
            opens((server_names())[-1], "$release/postgresql", $url, $load);
            is $tables->(), $new_tables, $SAME_TABLES;
        };
    }
};

done_testing;
