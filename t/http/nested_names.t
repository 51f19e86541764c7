# Names that ordinary forms, and ordinary browsers, send side by side.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

each_server 'a nested name among its neighbours', {
    http2    => 1,
    settings => <<~'END',
        route * /form resource.id={form:doc[id]}
        route * /query resource.id={query:doc[id]}
        route * /cookie resource.id={cookie:doc}
        END
    policy => policy(permit('seven', 'resource.id' => '7')),
}, sub ($s) {
    my @form = (headers => { 'Content-Type' => 'application/x-www-form-urlencoded; charset=UTF-8' });

    for my $other (qw(doc_id doc_id[] doc[id_card] doc[tags][] doc[parts][0][id] doc_ids)) {
        passes $s, $s->post('/form', @form, body => "doc%5Bid%5D=7&$other=8"), "beside $other";
    }
    passes $s, $s->post('/form?doc_id=8', @form, body => 'doc[id]=7'), 'doc_id in the query';
    passes $s, $s->get('/query?doc_id=8&doc[id]=7'), 'both in the query';
    refused $s, $s->get('/query?doc_id=7'), 403, 'doc_id gives doc[id] no value';

    for my $alike (qw(doc[id doc.id doc[id][] [doc][id])) {
        refused $s, $s->post('/form', @form, body => "doc[id]=7&$alike=8"), 400, "beside $alike";
    }

    passes $s, $s->get('/cookie', http2 => 1, headers => [ Cookie => 'doc=7', Cookie => 'a=1' ]),
        'cookies that HTTP/2 carries apart';
};

done_testing;
