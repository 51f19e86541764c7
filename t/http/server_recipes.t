# The recipes of docs/servers.md, read from the page itself.

use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Test;

my $page = slurp(project_path('docs/servers.md'));

sub sample ($mark, $word) {
    my ($text) = grep { index($_, $word) >= 0 } $page =~ /^```\Q$mark\E\n(.*?)^```/msg
        or BAIL_OUT("the page has no $mark sample with $word");
    return $text =~ s{/var/www/app}{%%DIR%%/html}gr =~ s{http://127.0.0.1:9000}{%%BACKEND%%}gr;
}

with_server 'apache', 'a front controller', {
    settings => "route GET /pages/{id}",
    policy   => policy(deny('secret', resource => qr/secret/), permit('rest')),
    proxy    => 0,
    files    => {
        'html/index.php' =>
            qq{#!/bin/sh\necho Content-Type: text/plain\necho\necho "ran \$REQUEST_URI"\n}
    },
    apache_main => 'ScriptSock %%DIR%%/state/cgi.sock',
    apache      => sample(apache => 'FallbackResource') . <<~'END',
        ErrorDocument 404 /index.php
        <Directory %%DIR%%/html>
        Options ExecCGI FollowSymLinks MultiViews
        MultiviewsMatch Any
        AddHandler cgi-script .php
        RewriteEngine on
        RewriteRule ^pages/rewritten /index.php
        </Directory>
        END
    apache_modules => [qw(cgid dir mime negotiation rewrite)],
    },
    sub ($s) {
    chmod oct 755, $s->path('html/index.php');
    is $s->get($_)->body, "ran $_\n", "serves $_" for qw(/pages/one /pages/rewritten);
    unlike $s->get($_)->body, qr/^ran /, "but not $_"
        for qw(/pages/secret /pages/rewritten-secret /pages/secret%2Fa /index.php
        /index.php/pages/secret /index/pages/secret /index);
    };

each_server 'an upgrade',
    {
    policy => policy(permit('all')),
    nginx  => sample(nginx  => 'Upgrade'),
    apache => sample(apache => 'upgrade='),
    },
    sub ($s) {
    my $forwarded = sub ($protocol) {
        my $response =
            $s->get('/chat', headers => { Connection => 'Upgrade', Upgrade => $protocol });
        return passes($s, $response, "asking for $protocol")->header('Upgrade') // 'none';
    };
    is $forwarded->('websocket'), 'websocket', 'reaches the application';
    unlike $forwarded->('h2c'), qr/h2c/, 'does not';
    };

done_testing;
