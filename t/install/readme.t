# Follows the installed README on the system's own nginx and Apache. It rewrites their
# configuration, so t/install/check runs it in a throw-away system.
#
# usage: readme.t packages|source DOCUMENTATION_FOLDER

use v5.36;

use Carp qw(croak);
use HTTP::Tiny;
use IO::Socket::INET;
use JSON::PP     qw(decode_json);
use MIME::Base64 qw(encode_base64);
use POSIX        qw(_exit);
use Test::More;

my ($origin, $docs) = @ARGV;
plan skip_all => 'this is run by t/install/check' if !$docs;

my $PATIENCE = 120;

my %SERVERS = (
    nginx => {
        service => 'nginx',
        test    => 'nginx -t',
        file    => '/etc/nginx/sites-enabled/default',
        site    => "server {\nlisten 127.0.0.1:80;\n%s}\n",
    },
    apache => {
        service => 'apache2',
        test    => 'apachectl -t',
        file    => '/etc/apache2/sites-enabled/000-default.conf',
        site    => "<VirtualHost 127.0.0.1:80>\n%s</VirtualHost>\n",
    },
);

sub slurp ($path) {
    open my $file, '<', $path or return q{};
    my $text = do { local $/ = undef; <$file> };
    close $file;
    return $text // q{};
}

sub spew ($path, $text, $mode = '>') {
    open my $file, $mode, $path or croak "$path: $!";
    print {$file} $text;
    close $file or croak "$path: $!";
    return;
}

sub runs ($command) {
    return is system("exec >&2; $command"), 0, $command;
}

sub eventually ($condition) {
    for (1 .. $PATIENCE) {
        return 1 if $condition->();
        sleep 1;
    }
    return 0;
}

# Answers 200, after adding the request's path and body to a file as one line.
sub recorder ($port, $path) {
    my $listener = IO::Socket::INET->new(LocalAddr => "127.0.0.1:$port", Listen => 8)
        or croak "port $port: $!";
    my $pid = fork // croak "fork: $!";
    return $pid if $pid;
    while (my $client = $listener->accept) {
        my $head = do { local $/ = "\r\n\r\n"; <$client> }
            // next;
        my ($length) = $head =~ /^content-length: (\d+)/mi;
        my $body = q{};
        read $client, $body, $length // 0;
        spew($path, (split q{ }, $head)[1] . " $body\n", '>>');
        print {$client} "HTTP/1.0 200 OK\r\nContent-Length: 0\r\n\r\n";
    }
    return _exit(1);
}

sub status ($method, $login, $from = '127.0.0.1') {
    my %headers = $login ? (Authorization => 'Basic ' . encode_base64($login, q{})) : ();
    return HTTP::Tiny->new(
        local_address => $from,
        timeout       => $PATIENCE,
        proxy         => undef,
        http_proxy    => undef
        )
        ->request($method, 'http://127.0.0.1/proposals',
        { headers => \%headers, content => 'text' })->{status};
}

# The users of the server's processes, but for the first process, which stays root.
sub worker_users ($program) {
    my %users = map { /^Uid:\s+(\d+)/m ? (scalar getpwuid $1 => 1) : () }
        grep { /\AName:\s+$program\n/ && !/^PPid:\s+1$/m }
        map { slurp($_) } glob '/proc/[0-9]*/status';
    return join q{ }, sort keys %users;
}

sub check_protection ($server) {
    unlink '/tmp/backend', '/tmp/webhooks';
    is status(POST => 'alice:demo'),              200, 'alice creates a proposal';
    is status(POST => 'bob:demo'),                403, 'bob is not faculty';
    is status(POST => 'alice:demo', '127.0.0.2'), 403, 'alice is off campus';
    is status(PUT  => 'alice:demo'),              403, 'no route';
    is status(POST => 'alice:wrong'),             401, 'a wrong password';
    is status(POST => undef),                     401, 'no password';
    is slurp('/tmp/backend'), "/proposals text\n",   'the backend got the first request only';
    is worker_users($server->{service}), 'www-data', 'the workers run as www-data';

    ok eventually(sub { slurp('/tmp/webhooks') =~ tr/\n// >= 2 }), 'webhooks arrive';
    my @events = map { decode_json($_) } slurp('/tmp/webhooks') =~ m{^/ (.*)}mg;
    is_deeply [ sort map { "$_->{type} $_->{data}{subject}" } @events ],
        [ 'report-refusal alice', 'report-refusal bob' ], 'they report the refusals';
    return;
}

my $readme    = slurp("$docs/README.md");
my @commands  = grep { !/make install/ } $readme =~ /^    (sudo .*)/mg;
my @recorders = (recorder(9000, '/tmp/backend'), recorder(9001, '/tmp/webhooks'));
END { kill TERM => @recorders }

# The installed examples are laid out as the checkout is.
chdir "$docs/examples" or croak "$docs/examples: $!";
spew('/etc/apache2/ports.conf', "Listen 127.0.0.1:80\nServerName 127.0.0.1\n");

if ($origin eq 'packages') {
    ok -e '/etc/apache2/mods-enabled/xacml_pep.load', 'the package enabled its Apache module';
    @commands = grep { !/modules-enabled/ } @commands;
}
runs($_) for @commands;
is_deeply [ map { s{.*/}{}r } glob '/etc/nginx/modules-enabled/*xacml*' ],
    ['50-mod-http-xacml.conf'], q{nginx loads the module once, and before Debian's xslt module};

for my $name (sort keys %SERVERS) {
    subtest $name => sub {
        my $server = $SERVERS{$name};
        my ($sample) = $readme =~ /^```$name\n(.*?)^```/ms or croak "no sample for $name";
        spew($server->{file}, sprintf $server->{site}, $sample);
        runs($server->{test});
        runs("service $server->{service} start");
        ok eventually(sub { status(GET => undef) == 401 }), 'it answers';
        check_protection($server);
        runs("service $server->{service} stop");
        unlink $server->{file};
    };
}

is scalar getpwuid((stat '/var/lib/xacml/store.db')[4]), 'www-data', 'the workers own the store';
runs('xacml audit verify');
runs('ldconfig -p | grep libxacml.so.1');

done_testing;
