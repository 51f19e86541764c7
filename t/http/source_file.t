use v5.36;
use FindBin;
use lib "$FindBin::Bin/../lib";
use Test::More;
use XACML::Sources qw(showing gives fails);
use XACML::Test;

my %site = (
    auth     => 1,
    policy   => showing(qw(role right)),
    settings => <<~'CONF',
        source staff  file:staff.csv key=user subject.role=roles list=roles cache=0
        source rights file:rights.json key={subject.role} subject.right=may
        CONF
    files => {
        'staff.csv'   => "\xef\xbb\xbfStaff;\r\n;\r\nUser;Roles\r\nalice;editor, reader\r\n",
        'rights.json' => '{"editor": {"may": ["read", "write"]}, "reader": {"may": "read"}}',
    },
);

each_server 'files', \%site, sub ($s) {
    my $role = sub { $s->get('/role', user => 'alice') };

    gives $s, $role->(), 'editor reader', 'a spreadsheet gives roles';
    gives $s, $s->get('/right', user => 'alice'), 'read write', 'which are keys of a JSON file';
    gives $s, $s->get('/right', user => 'bob'),   q{},          'someone not listed has none';

    $s->write_file('staff.csv', "user,roles\nalice,reader\n");
    gives $s, $role->(), 'reader', 'an edit is seen without a reload';

    $s->write_file('staff.csv', "user,roles\nalice,reader,editor\n");
    fails $s, $role, 503, qr/source staff failed: .*staff[.]csv:2: /, 'a broken edit fails closed';
    refused $s, $s->get('/right', user => 'alice'), 503, 'as does a source that depends on it';
    passes $s, $s->get('/open', user => 'alice'), 'a rule that does not need it still works';

    $s->write_file('staff.csv', "user,roles\nalice,editor\n");
    gives $s, $role->(), 'editor', 'a repair is seen too';
};

# The Kelvin sign, and a compatibility ideograph: NFC would replace each by another character.
my ($kelvin, $ideograph) = ("\xe2\x84\xaa", "\xef\xa8\x99");

each_server 'keys that only look alike', {
    policy   => showing(qw(role right)),
    settings => <<~'CONF',
        source staff  file:staff.csv key=user={query:name} subject.role=role
        source rights file:rights.json key={query:name} subject.right=may
        CONF
    files => {
        'staff.csv' => "user,role\nKate,reader\n${kelvin}ate,banned\n${ideograph}e\xcc\x88,chef\n",
        'rights.json' => qq({"Kate": {"may": "read"}, "${kelvin}ate": {"may": "write"}}),
    },
    },
    sub ($s) {
    gives $s, $s->get('/role?name=Kate'),            'reader', 'do not add up';
    gives $s, $s->get('/right?name=Kate'),           'read',   'in JSON either';
    gives $s, $s->get('/role?name=%E2%84%AAate'),    'banned', 'each is found as it is written';
    gives $s, $s->get('/role?name=%EF%A8%99%C3%AB'), 'chef',   'and accents are still composed';
    };

each_server 'as directives of the server', { %site, native => 1 }, sub ($s) {
    gives $s, $s->get('/right', user => 'alice'), 'read write', 'the same words work';
};

config_refused 'a fault in the file',
    { %site, files => { %{ $site{files} }, 'staff.csv' => "user,role\n" } },
    qr/staff[.]csv:1: the header has no column "roles"; did you mean "role"/;

done_testing;
