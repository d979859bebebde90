<?php
// WordPress behind a proxy that ends TLS, on whichever port it is asked, with all its own traffic turned off.

define('DB_NAME', 'wordpress');
define('DB_USER', 'wordpress');
define('DB_PASSWORD', '');
define('DB_HOST', 'localhost:' . getenv('DATABASE_SOCKET'));
define('DB_CHARSET', 'utf8mb4');
$table_prefix = 'wp_';

$_SERVER['HTTPS'] = 'on';
$_SERVER['HTTP_HOST'] ??= 'wordpress.localhost';
define('WP_HOME', "https://{$_SERVER['HTTP_HOST']}");
define('WP_SITEURL', WP_HOME);
define('WP_DEFAULT_THEME', 'twentytwentyone');

define('DISABLE_WP_CRON', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
define('WP_HTTP_BLOCK_EXTERNAL', true);

require_once ABSPATH . 'wp-settings.php';
