# What is recorded of a request that the server redirects or spools, and how receivers are paced.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Mojo::JSON qw(decode_json);
use Test::More;
use XACML::Test;

my $hooks = webhook_receiver();

sub redirect_to ($target, %options) {
    return {
        proxy  => 0,
        nginx  => "try_files /none $target;",
        apache => "RewriteEngine on\nRewriteRule . $target",
        %options,
    };
}

sub steps ($s) {
    my $export = xacml(qw(workflow export --json --settings), $s->path('xacml.conf'));
    return join ', ', map { "$_->{instance} $_->{task} $_->{outcome}" }
        decode_json($export->{stdout})->@*;
}

each_server 'a step that is redirected', {
    auth     => 1,
    policy   => policy(permit('all')),
    files    => { 'w.workflow' => "workflow w\ntask a\ntask b\n" },
    settings => <<~'END',
        store sqlite:state/xacml.db
        workflow w.workflow
        route POST /{place}/a/{id} task=w.a instance={id}
        route POST /b task=w.b instance=other
        route * /**
        END
    locations      => { '/once' => redirect_to('/front'), '/twice' => redirect_to('/b') },
    apache_modules => ['rewrite'],
    },
    sub ($s) {
    is passes($s, $s->post('/once/a/1', user => 'alice'), 'passes')->path, '/front', 'elsewhere';
    refused $s, $s->post('/once/a/1',  user => 'alice'), 403, 'and is done';
    refused $s, $s->post('/twice/a/2', user => 'alice'), 500, 'one cannot lead to another';
    $s->stop(graceful => 1);
    is steps($s), '1 a success', 'the history has the one that happened, once';
    };

# nginx keeps such a body in a file, which it closes when the response starts.
each_server 'a large body',
    {
    settings => join("\n",
        'webhook notify ' . $hooks->url,
        'audit_log %%DIR%%/state/audit.log',
        'route POST /a action.note={json:/note} success-body=done'),
    policy =>
        policy(permit('all', obligations => [ obligation('notify', note => attr('action.note')) ])),
    },
    sub ($s) {
    $s->backend->reply(body => 'done');
    passes $s, $s->post('/a', json => { filler => 'x' x 500_000, note => 'last' }), 'passes';
    is $hooks->next_request->json->{data}{assignments}{note}, 'last', 'its webhook has its field';
    like $s->stop(graceful => 1) && slurp($s->path('state/audit.log')),
        qr/"action[.]note":\["last"\]/, 'and so has its audit line';
    };

my @OVERLOADED = (429, 502, 504);

each_server 'receivers',
    {
    settings => join("\n",
        (map { "webhook $_ @{[ $hooks->url(qq{/$_}) ]} retry=0" } @OVERLOADED),
        "webhook wordy @{[ $hooks->url('/wordy') ]} retry=off"),
    policy => policy(
        permit('wordy', resource => '/wordy', obligations => [ obligation('wordy') ]),
        map { permit("r$_", resource => "/$_", obligations => [ obligation($_) ]) } @OVERLOADED
    ),
    },
    sub ($s) {
    my $start = time;
    my %times;
    $hooks->reset_replies->take;
    $hooks->reply(path => "/$_", status => $_, times => 1) for @OVERLOADED;
    $s->post("/$_") for @OVERLOADED;
    for my $event (map { $hooks->next_request } @OVERLOADED, @OVERLOADED) {
        my ($id, $time) = map { $event->header("webhook-$_") } qw(id timestamp);
        ok $id =~ /\A[\w-]+\z/ && $time >= $start && $time <= time,
            'an id has no dot, and a time is in Unix seconds';
        push @{ $times{ $event->path } }, $time;
    }
    cmp_ok $times{"/$_"}[1] - $times{"/$_"}[0], '>=', 2, "$_ earns a pause" for @OVERLOADED;

    my @list = (qw(outbox list --json --store), 'sqlite:' . $s->path('state/xacml.db'));
    $hooks->reply(
        path => '/wordy',
        raw  => "HTTP/1.1 200 OK\r\nContent-Length: 65537\r\n\r\n" . 'x' x 65_537
    );
    $s->post('/wordy');
    $hooks->next_request;
    ok poll(sub { !@{ decode_json(xacml(@list)->{stdout})->{events} } }),
        'an answer past 64 KiB counts by its status';
    };

done_testing;
