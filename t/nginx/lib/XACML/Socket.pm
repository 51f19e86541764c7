package XACML::Socket;

# Prepares the environment for Test::Nginx::Socket, which reads it once, as it is loaded.

use v5.36;

use XACML::Caps;
use XACML::Util qw(build_path find_program free_port temp_dir);

## no critic (RequireLocalizedPunctuationVars)

# Left to itself it would listen on every interface.
if (!$ENV{TEST_NGINX_SERVER_PORT}) {
    $ENV{TEST_NGINX_CLIENT_PORT} = free_port();
    $ENV{TEST_NGINX_SERVER_PORT} = "127.0.0.1:$ENV{TEST_NGINX_CLIENT_PORT}";
}
$ENV{TEST_NGINX_SERVROOT}     //= temp_dir() . '/servroot';
$ENV{TEST_NGINX_BINARY}       //= find_program('nginx');
$ENV{TEST_NGINX_LOAD_MODULES} //= build_path('ngx_http_xacml_module.so');
$ENV{TEST_NGINX_TIMEOUT}      //= 60;

1;
