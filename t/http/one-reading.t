# A request that a backend could read differently from the policy is refused.
use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my $all_but_admin = policy(deny('admin', resource => qr{^/admin(/|$)}), permit('rest'));

each_server 'other spellings of a path', { policy => $all_but_admin }, sub ($s) {
    refused $s, $s->get($_), 403, "$_ is the denied path"
        for '/admin', '/%61dmin', '/admin/', '/admin;jsessionid=A1.n2',
        'http://127.0.0.1/admin';

    for my $target (
        '/x/../admin',  '/x/%2e%2e/admin', '/x/.%2E/admin', '/./admin',
        '/x/..;/admin', '/admin;a=b',      '/admin%3Ba',    '/x/..;jsessionid=1',
        '//admin',      '/x//y',           '/x\\..\\admin', '/x%5Cy',
        '/%2561dmin',   '/x/%252e%252e/y', '/x#/../admin',  '/x%0Ay',
        '/x%FF',        '/x%C0%AFy',       '/x%zz',         '/a;jsessionid=1/b',
        )
    {
        refused $s, $s->get($target), 400, $target;
    }

    # Apache answers an encoded slash itself, with 404.
    refused $s, $s->get('/x%2F..%2Fadmin'), $s->name eq 'apache' ? 404 : 400, 'an encoded slash';
};

each_server 'ordinary paths keep working', { policy => $all_but_admin }, sub ($s) {
    my %decoded = (
        '/a%20b'              => '/a b',
        '/100%25'             => '/100%',
        '/100%25beef'         => '/100%beef',
        '/a/b;jsessionid=A.1' => '/a/b',
        '/a/'                 => '/a/',
        '/.well-known/a..b'   => '/.well-known/a..b',
        '/a+b?c=/../%2F;d'    => '/a+b',
    );
    for my $target (sort keys %decoded) {
        my $response = $s->get($target);
        passes $s, $response, $target;
        is $s->logged($response)->{resource}, $decoded{$target}, '... with its decoded resource';
    }
    is passes($s, $s->get('/caf%C3%A9'), 'UTF-8')->target, '/caf%C3%A9', '... forwarded as sent';
};

each_server 'the server chooses the location',
    {
    policy    => policy(permit('all')),
    settings  => 'option fold=case',
    locations => {
        '/admin'  => { policy   => policy(deny('none')) },
        '/static' => { settings => 'engine off' },
    },
    },
    sub ($s) {
    refused $s, $s->get('/admin'), 403, 'and so the policy';
    passes $s, $s->get('/ADMIN'), 'with no folding';
    is passes($s, $s->get('/static/..;/admin'), 'or none')->target, '/static/..;/admin',
        '... and then nothing is checked';
    };

each_server 'exceptions and folding', {
    apache   => 'AllowEncodedSlashes NoDecode',
    settings => <<~'END',
        option fold=case,slash,parameters
        route GET /files/{name} allow=encoded-slash,double-encoding action=fetch resource={name}
        route GET /Admin action=administer
        route * /**
        END
    policy => policy(deny('admin', action => 'administer'), permit('rest')),
    },
    sub ($s) {
    my $response = $s->get('/files/a%2Fb');
    passes $s, $response, 'a route allows an encoded slash';
    is $s->logged($response)->{resource}, 'a/b', '... which is a slash in the capture';
    refused $s, $s->get('/other/a%2Fb'),      400, 'other routes do not';
    refused $s, $s->get('/files/a%2F..%2Fb'), 400, 'nothing allows a dot segment';
    refused $s, $s->get('/x/..;a=b/admin'),   400, 'nor one with a parameter';
    refused $s, $s->get($_), 400, "a folded parameter is forwarded, so $_ is checked"
        for '/x;a%2F..%2Fadmin', '/x;a\\..\\admin', '/x;a%2Fb', '/x;a%252e', '/x;a%0A';
    passes $s, $s->get('/x;a=b%20c;d'), '... and a clean one passes';
    refused $s, $s->get($_), 403, "$_ is folded" for '/admin', '/ADMIN/', '/admin;v=1';
    };

each_server 'method and path overrides', {
    settings => <<~'END',
        route POST /legacy allow=method-override resource.title={form:title}
        route POST /form resource.title={form:title}
        route POST /json resource.title={json:/title}
        route * /**
        END
    locations => { '/strict/' => { settings => 'option check-forms=on' } },
    policy    => policy(permit('safe', action => [ 'GET', 'POST' ])),
    },
    sub ($s) {
    refused $s, $s->post('/a', headers => { $_ => 'DELETE' }), 400, $_
        for qw(X-HTTP-Method-Override x-http-method X-Method-Override X-Original-URL X-Rewrite-URL);
    refused $s, $s->post("/a?$_=DELETE"), 400, "$_ in the query"
        for qw(_method %5Fmethod .method [method [_method]);
    refused $s, $s->post('/form', form => { title => 'a', _method => 'DELETE' }), 400, 'in a form';
    refused $s, $s->post('/json', json => { title => 'a', _method => 'DELETE' }), 400, 'in JSON';
    refused $s, $s->post('/strict/a', form => { _method => 'DELETE' }), 400, 'check-forms=on';
    passes $s, $s->post('/strict/a',           form => { method => 'x' }), 'a clean form passes it';
    passes $s, $s->post('/legacy?_method=PUT', form => { _method => 'PUT' }), 'allow=';
    passes $s, $s->request('HEAD', '/a'), 'HEAD counts as GET';
    refused $s, $s->request('get', '/a'), 400, 'a method in small letters';
    };

each_server 'duplicate parameters', {
    settings => <<~'END',
        route * /query resource.id={query:doc_id}
        route * /form resource.id={form:doc_id}
        route * /nested resource.id={query:doc[id]}
        route * /list resource.id={query:ids[]}
        route * /row resource.id={query:rows[0][id]}
        route * /next resource.id={query:rows[][id]}
        route * /json resource.id={json:/doc_id}
        route * /cookie resource.id={cookie:doc_id}
        route * /header resource.id={header:X-Doc}
        END
    policy => policy(deny('secret', 'resource.id' => '2'), permit('rest')),
    },
    sub ($s) {
    my %form = (headers => { 'Content-Type' => 'application/x-www-form-urlencoded' });
    my %json = (headers => { 'Content-Type' => 'application/json' });

    passes $s, $s->get('/query?doc_id=1&x=1&x=2&doc_ids=2'), 'other parameters may repeat';
    refused $s, $s->get('/query?doc%5Fid=%32'), 403, 'names and values are decoded';
    for my $pairs (
        'doc_id=1&doc_id=2', 'doc_id=1&DOC_ID=2', 'doc_id=1&doc.id=2', 'doc+id=2',
        'doc_id[]=2',        'x=1;doc_id=2',      'doc_id=2;x',        'doc_id%00x=2',
        '+doc_id=2',         'doc_id=%2',         '[doc_id]=2',        ']doc_id=2',
        )
    {
        refused $s, $s->get("/query?$pairs"),                 400, "query $pairs";
        refused $s, $s->post('/form', body => $pairs, %form), 400, "form $pairs";
    }
    refused $s, $s->post("/$_?doc_id=1", body => 'doc_id=2', %form), 400, "$_: query and form"
        for qw(query form);
    refused $s, $s->post('/query', body => 'doc_id=2', %form), 400, 'only in the other place';
    refused $s, $s->post('/query?doc_id=1', body => 'doc_id=2', headers => $_), 415,
        'a form under a second type'
        for map { [ 'Content-Type' => 'text/plain', 'Content-Type' => $_ ] }
        'application/x-www-form-urlencoded', 'multipart/form-data; boundary=b';
    refused $s,
        $s->post(
        '/form',
        body    => '{"doc_id":2,"x":"&doc_id=1&"}',
        headers => { 'Content-Type' => 'application/x-www-form-urlencoded; a=/json' }
        ),
        415, 'a form that may be taken for JSON';
    refused $s, $s->post('/json?doc_id=2', json => { doc_id => 1 }), 400, 'query and JSON';

    refused $s, $s->get("/$_=2"), 403, "the nested name in $_"
        for qw(nested?doc[id] list?ids[] row?rows[0][id] next?rows[][id]);
    refused $s, $s->get("/$_=2"), 400, "another spelling in $_"
        for qw(nested?doc[id]x nested?[doc][id] nested?doc[id nested?doc%5B%5Bid%5D%5D list?ids[0]
        list?ids row?rows[][id] next?rows[0][id]);
    passes $s, $s->get("/$_=2"), "another name in $_"
        for qw(nested?doc[ids] nested?doc[tags][] nested?docs[id] list?idsx[] row?rows[1][id]
        next?rows[][name]);

    refused $s, $s->post('/json', body => $_, %json), 400, $_
        for '{"doc_id":1,"doc_id":2}', '{"doc_id":1,"Doc_Id":2}', '{"DOC_ID":2}', '{"doc_id":[2]}';

    refused $s, $s->get('/cookie', headers => { Cookie => 'a=b; doc_id=2' }), 403, 'a cookie';
    refused $s, $s->get('/cookie', headers => [ Cookie => 'a=b', Cookie => 'doc_id=2' ]), 403,
        'in a second Cookie header';
    refused $s, $s->get('/cookie', headers => { Cookie => $_ }), 400, "cookie $_"
        for 'doc_id=1; doc_id=2', 'doc_id=1; DOC_ID=2', 'a=b,doc_id=2', 'doc_id=1, 2';

    refused $s, $s->get('/header', headers => { 'X-Doc' => 2, Connection => 'close, X-Doc' }), 400,
        'a header that Connection would cancel';

    # nginx drops a name with an underscore before anyone sees it.
    my $alias = $s->get('/header', headers => { 'X-Doc' => 1, X_Doc => 2 });
    $s->name eq 'nginx'
        ? is(passes($s, $alias, 'an alias')->header('X_Doc'), undef, '... is dropped')
        : refused($s, $alias, 400, 'an alias');
    };

sub multipart ($disposition, $type = 'multipart/form-data') {
    return (
        headers => { 'Content-Type' => "$type; boundary=b" },
        body    => "--b\r\nContent-Disposition: form-data; name=\"note\"\r\n\r\nname=doc_id\r\n"
            . "--b\r\n$disposition\r\n\r\n\xFF\0\r\n--b--\r\n"
    );
}

each_server 'a parameter in any kind of body', {
    settings => <<~'END',
        option max-body=1k
        route * /query resource.id={query:doc_id}
        route * /colon resource.id={query:doc:id}
        route * /upload resource.id={query:doc_id} allow=unchecked-body
        route * /**
        END
    locations => { '/strict/' => { settings => 'option check-forms=on' } },
    policy    => policy(permit('all')),
    },
    sub ($s) {
    my $part = 'Content-Disposition: form-data;';
    for my $case ([ '/query?doc_id=1', 'doc_id' ], [ '/strict/a', '_method' ]) {
        my ($target, $name) = @$case;
        refused $s, $s->post($target, multipart($_)), 400, s/\s+/ /gr
            for "$part name=\"$name\"", "$part NAME = $name; a=b", "$part\r\n name='$name\[]'",
            "$part name=\"x\"; name=\"\U$name\E\"", "$part name=\"\\$name\"",
            "$part name*=UTF-8''$name", "$part name=\"=?UTF-8?Q?$name?=\"", "Content-ID: $name";
        refused $s, $s->post($target, multipart("$part name=$name", 'multipart/mixed')), 400,
            "$name in another multipart type";
        refused $s, $s->post($target, json => { $name => 2 }), 400, "$name in JSON";
        refused $s, $s->post($target, body => "$name=2"),      400, "$name in a body with no type";

        my %upload = multipart("$part name=\"file\"; filename=\"$name\"");
        is passes($s, $s->post($target, %upload), 'other parts')->body, $upload{body},
            '... arrive whole';
        passes $s, $s->post($target, json => { other => { $name => 2 } }), 'other fields';
        passes $s,
            $s->post($target, body => 'x' x 2000, headers => { 'Content-Type' => 'image/png' }),
            'a body that has no fields is not read';
    }

    refused $s, $s->post('/colon?doc:id=1', multipart("$part name=\"doc:id\"")), 400,
        'a name with a colon';

    my %large = multipart("$part name=" . 'x' x 2000);
    refused $s, $s->post('/query?doc_id=1', %large), 413, 'one too large to search';
    passes $s, $s->post('/upload?doc_id=1', %large), 'allow=unchecked-body';
    passes $s, $s->post('/other?doc_id=1',  %large), 'a route that reads no parameter';
    };

each_server 'values that a backend may find elsewhere', {
    settings => <<~'END',
        route POST /rpc when={json:/op}=drop action=drop
        route POST /items action={json:/ops/*}
        route POST /nested action={json:/call/op}
        route POST /node action={xpath:/call/op}
        route POST /text action={xpath:/call/op/text()[1]}
        route POST /chosen "action={xpath:/call[op='drop' or op='read']/op}"
        route POST /string action={xpath:normalize-space(/call/op)}
        route * /**
        END
    policy => policy(deny('drop', action => 'drop'), permit('rest')),
    },
    sub ($s) {
    refused $s, $s->post('/rpc', json => [ { op => 'drop' } ]), 400, 'a batch of calls';
    refused $s, $s->post('/items', json => { ops => 'drop' }), 400, 'one value for a list';
    refused $s, $s->post('/nested', json => { call => $_ }), 400, 'no object on the way'
        for [ { op => 'drop' } ], '{"op":"drop"}';
    passes $s, $s->post('/nested', json => { call => $_ }), 'nothing on the way' for undef, [];

    my $xml = sub ($path, $op) {
        $s->post(
            $path,
            headers => { 'Content-Type' => 'text/xml' },
            body    => "<call>\n <!-- a -->\n <op>$op</op>\n <b><!-- c --></b>\n</call>"
        );
    };
    for my $path (qw(/node /text /chosen /string)) {
        passes $s, $xml->($path, 'read'), "$path: comments elsewhere";
        refused $s, $xml->($path, $_), 400, "$path: $_"
            for 'drop<!-- -->x', 'x<a/>drop', 'drop<a>x</a>', 'x<?a?>drop<a/>';
    }
    };

each_server 'a target that names a host',
    { policy => policy(deny('inner', 'environment.urn:xacml-pep:host' => 'inner'), permit('rest'))
    }, sub ($s)
{
    my %outer = (headers => { Host => 'outer' });
    passes $s, $s->get('http://OUTER:80/a', %outer), 'the same as Host';
    passes $s, $s->get('/a', headers => { Host => $_ }), "the host $_"
        for 'a-b.example.:8080', '192.0.2.1', '[2001:db8::1]', '[::1]:80';
    refused $s, $s->get('/a', headers => { Host => $_ }), 400, "the host $_"
        for 'inner:x', 'inner:80:80', 'inner.:8.0', 'u@inner', '%69nner', '[::1]x';

    # Apache replaces the header with the target's host.
    refused $s, $s->get('http://inner/a', %outer), $s->name eq 'apache' ? 403 : 400, 'another';
};

done_testing;
