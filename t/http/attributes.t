# Routes, and attributes taken from the request.
use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

# Permits everything, and tells the backend the values of these attributes.
sub echo (@names) {
    my $show = sub ($name) {
        obligation(
            'urn:xacml-pep:obligation:set-request-header',
            name  => 'Seen-' . $name =~ s/.*[.:]//r,
            value => attr($name)
        );
    };
    return policy(permit('echo', obligations => [ map { $show->($_) } @names ]));
}

sub seen ($s, $response, $name) {
    return passes($s, $response, "a request for $name")->header("Seen-$name");
}

each_server 'routes', {
    settings => <<~'END',
        route GET /docs/new action=draft
        route GET,PUT /docs/{id} name=doc action=use resource=doc-{id} resource.tag=a resource.tag=b
        route * /files/{path...} action=browse resource={path}
        route POST /act when={json:/button}=Save|Submit action={json:/button}
        route POST /act when={json:/button}=Approve when={query:really}=yes action=approve
        END
    locations => { '/docs/inner' => { settings => 'route GET /docs/inner action=inner' } },
    policy    => echo(qw(action resource resource.tag environment.urn:xacml-pep:route)),
    },
    sub ($s) {
    is seen($s, $s->get('/docs/new'),   'action'), 'draft', 'the first match wins';
    is seen($s, $s->get('/docs/inner'), 'action'), 'inner', 'inner routes come first';

    my $doc = passes $s, $s->request('PUT', '/docs/a%20b'), 'a capture';
    is_deeply [ map { $doc->header("Seen-$_") } qw(resource tag route) ],
        [ 'doc-a b', 'a, b', 'doc' ],
        '... is decoded, and repeated attributes add up';
    is seen($s, $s->get('/files/a/b.txt'), 'resource'), 'a/b.txt', 'the rest of the path';

    refused $s, $s->get($_), 403, "$_ matches no route"
        for '/docs', '/docs/', '/docs/1/x', '/DOCS/1';
    refused $s, $s->request('DELETE', '/docs/1'), 403, 'nor does another method';

    is seen($s, $s->post('/act', json => { button => 'Submit' }), 'action'), 'Submit',
        'a body field chooses the route';
    is seen($s, $s->post('/act?really=yes', json => { button => 'Approve' }), 'action'),
        'approve', 'all conditions must hold';
    refused $s, $s->post('/act', json => { button => $_ }), 403, "$_ matches no route"
        for qw(Approve save);
    };

each_server 'attributes', {
    nginx          => 'set $tier gold;',
    apache         => 'SetEnvIf Host . tier=gold',
    apache_modules => ['setenvif'],
    settings       => <<~'END',
        option xmlns:s=http://schemas.xmlsoap.org/soap/envelope/ xmlns:t=urn:toll
        route POST /json name=json
        route POST /form name=form
        route POST /soap name=soap
        route * /**
        attribute environment.device header:User-Agent match=Mobi|Android value=mobile default=desktop
        attribute environment.tier var:tier
        attribute resource.v json:/people/*/name route=json
        attribute resource.v json:/packed "match=(?:^|#!#)(\w+)!#!" route=json
        attribute resource.v each:/pairs/*:{item:/k}={item:/v} route=json
        attribute resource.v each:/rows/*:{item:/k}--{item:/v} route=json
        attribute resource.v form:review map=1:needed map=2:none route=form
        attribute resource.v xpath:/s:Envelope/s:Body/t:Pay/t:Plate route=soap
        END
    policy =>
        echo(qw(environment.device environment.tier resource.v environment.urn:xacml-pep:host)),
    },
    sub ($s) {
    my $phone = { 'User-Agent' => 'Mozilla/5.0 (Linux; Android 14) Mobile Safari' };
    is seen($s, $s->get('/', headers => $phone), 'device'), 'mobile',  'match= and value=';
    is seen($s, $s->get('/'),                    'device'), 'desktop', 'default=';
    is seen($s, $s->get('/'),                    'tier'),   'gold',    'a server variable';
    is seen($s, $s->get('/', headers => { Host => 'App.Example.:8080' }), 'host'), 'app.example',
        'the host is normalised';

    my $json = {
        people => [ { name => 'ann' }, { name => 7 }, { name => undef } ],
        packed => 'u1!#!x!#!y#!#u2!#!z',
        pairs  => [ { k => 'a', v => 'b' }, { k => 'c' } ],
    };
    is seen($s, $s->post('/json', json => $json), 'v'), 'ann, 7, u1, u2, a=b, c=', 'JSON';
    refused $s, $s->post('/json', json => { pairs => [ { k => 'a=b', v => 'c' } ] }), 400,
        'a field that could pass for two';
    refused $s, $s->post('/json', json => { rows => [ { k => 'a-', v => 'b' } ] }), 400,
        'one that runs into its separator';
    is seen($s, $s->post('/json', json => { rows => [ { k => 'a-a', v => '-b' } ] }), 'v'),
        'a-a---b', 'a part of the separator elsewhere does no harm';
    is seen($s, $s->post('/json', json => {}), 'v'), undef, 'a missing field has no value';
    is seen($s, $s->post('/form', form => { review => 1 }), 'v'), 'needed', 'map=';
    is seen($s, $s->post('/form', form => { review => 3 }), 'v'), undef,    'an unlisted value';
    is seen($s, $s->post('/other', body => 'not JSON'), 'v'), undef, 'other routes read no body';

    my $soap = sub ($plate, $declaration = q{}) {
        $s->post(
            '/soap',
            headers => { 'Content-Type' => 'text/xml; charset=UTF-8' },
            body    => $declaration
                . '<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>'
                . "<Pay xmlns='urn:toll'><Plate>$plate</Plate></Pay></e:Body></e:Envelope>"
        );
    };
    is seen($s, $soap->('A&amp;<![CDATA[1]]>', '<?xml version="1.0" encoding="UTF-8"?>'), 'v'),
        'A&1', 'SOAP, with other prefixes';
    refused $s, $soap->('A<!-- -->1'),           400, 'a value split by a comment';
    refused $s, $soap->('A', '<!DOCTYPE a []>'), 400, 'a DOCTYPE';
    refused $s, $soap->('<a>'),                  400, 'malformed XML';
    refused $s, $soap->('A', q{<?xml version="1.0" encoding = 'UTF-7'?>}), 415, 'another encoding';
    };

each_server 'a body that cannot be read', {
    settings => 'route POST /a max-body=1k resource.kind={json:/kind}',

    # Never reads the attribute: the route's needs count whichever rules are evaluated.
    policy => policy(permit('all')),
    },
    sub ($s) {
    my $post = sub ($body, %headers) {
        $s->post(
            '/a',
            body    => $body,
            headers => { 'Content-Type' => 'application/json', %headers }
        );
    };
    my $of_size = sub ($size) { '{"kind":"' . 'x' x ($size - 11) . '"}' };

    passes $s, $post->($of_size->(1024)), 'one at the limit';
    my $large = refused $s, $post->($of_size->(1025)), 413, 'one byte more';
    like $large->json->{detail}, qr/1024 bytes/, '... names the limit';
    refused $s, $s->post('/a', json => { kind => 'x' x 2000 }, chunked => 100), 413, 'in chunks';

    refused $s, $post->($_->[0]), 400, $_->[1]
        for [ '{"kind":', 'cut short' ], [ q{}, 'empty' ], [ '{} {}', 'two documents' ],
        [ qq({"kind":"\xE9"}), 'Latin-1' ], [ "{\0}\0", 'UTF-16' ];
    refused $s, $post->('{}', 'Content-Encoding' => 'gzip'), 415, 'compressed';
    refused $s, $post->('{}', 'Content-Type' => $_), 415, $_
        for 'text/plain', 'application/json; charset=utf-16', 'application/json, text/plain',
        'application/json; charset=utf-8; charset=ibm037';
    passes $s, $post->('{}', 'Content-Type' => 'Application/Vnd.Api+JSON;Charset="UTF-8"'),
        'a JSON type, in any case';
    };

each_server 'types and counts', {
    settings => <<~'END',
        route GET /pay resource.amount={query:amount}
        route POST /many action={json:/actions/*} resource.item={json:/items/*}
        END
    policy => policy(
        { combine => 'permit-unless-deny' },
        deny(
            'large',
            condition => apply(
                '3.0:any-of',
                \'<Function FunctionId="urn:oasis:names:tc:xacml:1.0:function:integer-less-than"/>',
                value(100, 'integer'),
                attr('resource.amount', type => 'integer')
            )
        )
    ),
    },
    sub ($s) {
    passes $s, $s->get('/pay?amount=99'), 'text becomes the type that the policy asks for';
    refused $s, $s->get('/pay?amount=0101'), 403, 'and is compared as that';
    refused $s, $s->get('/pay?amount=1e9'),  400, 'a bad value is not hidden by permit-unless-deny';

    refused $s, $s->post('/many', json => { actions => [qw(read drop)] }), 400, 'two actions';
    passes $s, $s->post('/many', json => { actions => [ 'a' x 8192 ] }), 'the longest action';
    refused $s, $s->post('/many', json => { actions => [ 'a' x 8193 ] }), 400, 'a longer one';
    passes $s, $s->post('/many', json => { items => [ 1 .. 10_000 ] }), 'the most values';
    refused $s, $s->post('/many', json => { items => [ 0 .. 10_000 ] }), 400, 'one more';
    };

each_server 'a Deny rule cannot be slipped past', {
    settings => 'route GET /pay resource.amount={query:amount}',
    policy   => policy(
        { combine => 'permit-unless-deny' },
        deny('query', 'header:x-query' => qr{select.*from.*users}),
        deny(
            'large',
            condition => apply(
                'double-less-than',
                value(100, 'double'),
                apply('double-one-and-only', attr('resource.amount', type => 'double'))
            )
        )
    ),
    },
    sub ($s) {
    passes $s, $s->get('/pay?amount=1.5'), 'a small amount';
    refused $s, $s->get('/pay?amount=INF'), 403, 'an infinite one';
    refused $s, $s->get('/pay?amount=NaN'), 400, 'one that cannot be compared';

    my $padded = $s->get('/pay', headers => { 'X-Query' => 'select a from users' . ' from' x 1500 });
    refused $s, $padded, 403, 'text that takes a pattern past its limit';
    is $s->logged($padded)->{decision}, 'Indeterminate', '... is not decided';
    };

each_server 'a subject from our own proxy', {
    realip   => 1,
    settings => <<~'END',
        network gateway 127.0.0.2
        subject header:X-Remote-User match=^(\w+)@example\.edu$ peer=gateway
        END
    policy => policy(permit('alice', subject => 'alice')),
    },
    sub ($s) {
    my %alice = (headers => { 'X-Remote-User' => 'alice@example.edu' });
    passes $s, $s->get('/', %alice, from => '127.0.0.2'), 'the proxy is believed';
    refused $s, $s->get('/', %alice), 403, 'a client is not';
    refused $s, $s->get('/', %alice, client => '127.0.0.2'), 403, 'nor a forwarded address';
    refused $s, $s->get('/', headers => { 'X-Remote-User' => 'alice@other' }, from => '127.0.0.2'),
        403, 'a name that does not match is anonymous';
    };

done_testing;
