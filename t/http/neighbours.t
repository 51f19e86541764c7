# Beside the servers' other features, and other users of our libraries in the same process.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Mojo::Promise;
use Mojo::Server::Daemon;
use Mojo::UserAgent;
use Mojolicious;
use Test::More;
use XACML::Certificate;
use XACML::Test;
use XACML::Util qw(patience);

my $people = backend(handler => sub ($request) { (json => { role => 'staff' }) });
my $hooks  = webhook_receiver();

# Between them these use libxml2, jansson and libcurl.
my %site = (
    settings => join("\n",
        'source people ' . $people->url('/{resource.id}') . ' subject.role=json:/role cache=0',
        'webhook notify ' . $hooks->url,
        'route POST /json resource.id={json:/item/id}',
        'route POST /xml resource.id={xpath:string(/item/@id)}',
        'route GET /page/* action=view'),
    policy => policy(
        permit('pages', action => 'view'),
        permit(
            'one',
            'resource.id'  => '1',
            'subject.role' => 'staff',
            obligations    => [ obligation('notify') ]
        ),
    ),
);

sub post_xml ($s, $xml) {
    return $s->post('/xml', body => $xml, headers => { 'Content-Type' => 'application/xml' });
}

sub decides ($s) {
    passes $s, $s->post('/json', json => { item => { id => '1' } }), 'JSON is read';
    is $hooks->next_request->json->{data}{outcome}, 'success', 'and written';
    refused $s, $s->post('/json', json => { item => { id => '2' } }), 403, 'and judged';
    passes $s, post_xml($s, '<item id="1"/>'), 'XML is read';
    $hooks->next_request;
    refused $s, post_xml($s, '<!DOCTYPE item [<!ENTITY one "1">]><item id="&one;"/>'), 400,
        'and still has no entities';
    return;
}

sub has_loaded ($s, $library) {
    return like slurp("/proc/${\ $s->pid}/maps"), qr/\Q$library\E/, "$library is loaded";
}

# It exports json_object_get and json_object_iter_next, as jansson does.
each_server 'json-c, loaded first', { %site, env => { LD_PRELOAD => 'libjson-c.so.5' } }, sub ($s) {
    has_loaded($s, 'libjson-c');
    decides($s);
};

my $STYLESHEET = <<'END';
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="text"/>
  <xsl:template match="/">Hello, <xsl:value-of select="/name"/></xsl:template>
</xsl:stylesheet>
END

with_server 'nginx', 'the xslt module',
    {
    %site,
    nginx_main => 'load_module /usr/lib/nginx/modules/ngx_http_xslt_filter_module.so;',
    files      => { 'hello.xsl' => $STYLESHEET },
    locations  => { '/page/'    => { nginx => 'xslt_stylesheet %%DIR%%/hello.xsl;' } },
    },
    sub ($s) {
    $s->backend->reply(
        path    => '/page/a',
        headers => { 'Content-Type' => 'text/xml' },
        body    => '<!DOCTYPE name [<!ENTITY who "world">]><name>&who;</name>'
    );
    for my $round ('at first', 'after a reload') {
        is $s->get('/page/a')->body, 'Hello, world', "has its entities $round";
        $s->backend->take;
        decides($s);
        $s->reload;
    }

    # It calls xmlCleanupParser() as a worker exits, before our threads are stopped.
    $s->stop(graceful => 1);
    };

# With no managed domain, mod_md sets up libcurl and jansson but contacts nobody.
with_server 'apache', 'mod_proxy_html and mod_md',
    {
    %site,
    apache_modules => [qw(xml2enc proxy_html ssl md)],
    apache_main    => "MDStoreDir %%DIR%%/md\nMDCertificateAuthority " . $people->url('/acme'),
    locations      => {
        '/page/' =>
            { apache => "ProxyHTMLEnable on\nProxyHTMLLinks a href\nProxyHTMLURLMap /old /new" }
    },
    },
    sub ($s) {
    has_loaded($s, 'mod_md');
    $s->backend->reply(
        path    => '/page/a',
        headers => { 'Content-Type' => 'text/html; charset=utf-8' },
        body    => '<html><body><a href="/old/b">b</a></body></html>'
    );
    for my $round ('at first', 'after a reload') {
        like $s->get('/page/a')->body, qr{href="/new/b"}, "links are rewritten $round";
        $s->backend->take;
        decides($s);
        $s->reload;
    }
    };

# ---- Other ways in and out ----

# nginx normalises the path when proxy_pass has one, and Apache stops doing so with nocanon.
each_server 'the other way of forwarding a path',
    {
    policy => policy(deny('admin', resource => qr{^/app/admin}), permit('rest')),
    nginx  => 'location /app/ { proxy_pass %%BACKEND%%/inner/; }',
    apache => "AllowEncodedSlashes On\nProxyPass /app/ %%BACKEND%%/inner/ nocanon",
    },
    sub ($s) {
    is passes($s, $s->get('/app/a%20b'), 'a plain path')->target, '/inner/a%20b', 'is mapped';
    refused $s, $s->get('/app/%61dmin'), 403, 'the policy sees it decoded';
    refused $s, $s->get("/app/$_"), 400, $_ for qw(x/..%3B/admin x/../admin x%2F..%2Fadmin x%2Fy);
    };

with_server 'nginx', 'a Unix socket',
    {
    nginx    => 'listen unix:%%DIR%%/front.sock;',
    settings => 'network anywhere 0.0.0.0/0 ::/0',
    policy   => policy(permit('open', resource => '/open'), permit('known', network => 'anywhere')),
    },
    sub ($s) {
    my @socket = (socket => $s->path('front.sock'), http2 => 0);
    passes $s, $s->get('/a'), 'a TCP client is in the network';
    refused $s, $s->get('/a', @socket), 403, 'one with no address is in none';
    passes $s, $s->get('/open', @socket), 'but is decided like any other';
    };

# ---- WebSocket ----

# The application runs in this process, whose event loop turns while chat() waits.
my $handshakes  = 0;
my $application = Mojolicious->new(log => Mojo::Log->new(level => 'fatal'));
$application->routes->websocket('/chat')->to(
    cb => sub ($c) {
        my $user = $c->req->headers->header('X-User');
        $handshakes++;
        $c->on(text => sub ($, $text) { $c->send("$user: $text") });
    }
);
my $daemon =
    Mojo::Server::Daemon->new(app => $application, listen => ['http://127.0.0.1'], silent => 1);
my $chat = 'http://127.0.0.1:' . $daemon->start->ports->[0] . '/chat';

# The reply to one message, or the status that refused the handshake.
sub chat ($s, $user) {
    my $agent = Mojo::UserAgent->new(inactivity_timeout => 0);
    my $done  = Mojo::Promise->new->timeout(patience());
    my $answer;
    $agent->websocket(
        "ws://$user:demo\@127.0.0.1:${\ $s->port}/chat",
        { 'X-User' => 'root' },
        sub ($, $socket) {
            return $done->resolve($answer = $socket->res->code) if !$socket->is_websocket;
            $socket->on(text   => sub ($, $text) { $answer = $text; $socket->finish });
            $socket->on(finish => sub (@) { $done->resolve });
            $socket->send('hello');
        }
    );
    $done->wait;
    return $answer;
}

each_server 'a WebSocket',
    {
    auth     => 1,
    settings => 'webhook notify ' . $hooks->url . "\nroute GET /chat success-status=101",
    policy   => policy(
        permit(
            'alice',
            subject     => 'alice',
            obligations => [
                obligation(
                    'urn:xacml-pep:obligation:set-request-header',
                    name  => 'X-User',
                    value => attr('subject')
                ),
                obligation('notify'),
            ]
        ),
    ),
    nginx => "location = /chat { proxy_pass $chat; proxy_set_header Upgrade \$http_upgrade;"
        . ' proxy_set_header Connection upgrade; }',
    apache => "ProxyPass /chat $chat upgrade=websocket",
    },
    sub ($s) {
    $handshakes = 0;
    is chat($s, 'bob'),   403,            'is refused at its handshake';
    is $handshakes,       0,              'which the application never sees';
    is chat($s, 'alice'), 'alice: hello', 'or carries messages, with the header of an obligation';

    # Apache tells the outcome only when both ends have closed.
    my $event = wait_until 'the webhook', sub {
        Mojo::Promise->timer(0.01)->wait;
        ($hooks->take)[0];
    };
    is $event->json->{data}{outcome}, 'success', 'and counts as a success';
    };

# ---- Client certificates ----

my ($own, $known, $stranger) = map { XACML::Certificate->new } 1 .. 3;

sub tls_site ($name) {
    my ($certificate, $key, $authority) = ($own->path, $own->key_path, $known->path);
    my $port = free_port();
    my %tls  = (
        nginx => <<"END",
listen 127.0.0.1:$port ssl;
ssl_certificate $certificate; ssl_certificate_key $key;
ssl_client_certificate $authority; ssl_verify_client optional;
END
        apache_modules => ['ssl'],
        apache_main    => <<"END",
Listen 127.0.0.1:$port
<VirtualHost *:$port>
SSLEngine on
SSLCertificateFile $certificate
SSLCertificateKeyFile $key
SSLCACertificateFile $authority
SSLVerifyClient optional
XACMLEngine on
XACMLPolicy policy.xml
XACMLInclude xacml.conf
ProxyPass / %%BACKEND%%/
</VirtualHost>
END
        policy   => policy(permit('known', subject => 'xacml-test')),
        settings => $name eq 'nginx'
        ? 'subject var:ssl_client_s_dn match=^CN=([^,]+)$'
        : 'subject var:SSL_CLIENT_S_DN_CN',
    );
    return ("https://127.0.0.1:$port/a", \%tls);
}

sub status_for ($url, $client, @more) {
    my @identity = $client ? ('--cert', $client->path, '--key', $client->key_path) : ();
    my @curl     = (qw(curl -s --noproxy * -o /dev/null -w %{http_code} --cacert), $own->path);
    return run_command([ @curl, @identity, @more, $url ])->{stdout};
}

for my $name (server_names()) {
    my ($url, $options) = tls_site($name);
    with_server $name, 'a client certificate', $options, sub ($s) {
        is status_for($url, undef), 403, 'without one there is no subject';
        is status_for(
            $url, undef,
            map { (-H => $_) } 'SSL_CLIENT_S_DN_CN: xacml-test',
            'SSL-Client-S-DN: CN=xacml-test'
            ),
            403, 'nor does a header give one';
        like status_for($url, $stranger), qr/\A(?:400|000)\z/,
            'the same name from another authority fails';
        is scalar $s->backend->take, 0,   'none of them was forwarded';
        is status_for($url, $known), 200, 'a verified one names the subject';
    };
}

done_testing;
