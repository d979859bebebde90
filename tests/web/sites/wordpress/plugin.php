<?php
// What a blog's plugins add: a consent manager, a lazy loader and adverts. It also keeps WordPress from calling out.

add_filter('pre_http_request', fn(): WP_Error => new WP_Error('offline', 'This site makes no requests.'));
add_filter('pre_wp_mail', '__return_false');
add_filter('pre_option_show_avatars', '__return_zero');
remove_action('wp_head', 'print_emoji_detection_script', 7);

/** An address on another host, at this request's latency. */
function practice_url(string $host, string $path): string
{
    return "https://$host.localhost:" . parse_url(WP_HOME, PHP_URL_PORT) . $path;
}

add_action('wp_enqueue_scripts', function (): void {
    wp_enqueue_script('jquery');
    wp_enqueue_style('klaro', practice_url('cdn', '/klaro.css'));
    wp_enqueue_script('klaro', practice_url('cdn', '/klaro.js'), in_footer: true);
    wp_enqueue_script('lazysizes', practice_url('cdn', '/lazysizes.min.js'), in_footer: true);
});

add_action('wp_head', function (): void {
    echo '<link rel="icon" href="data:,">';
});

add_action('wp_footer', function (): void {
    wp_print_script_tag(['type' => 'module', 'src' => practice_url('adverts', '/auction.js')]);
});

add_filter('the_content', function (string $content): string {
    $placeholder = 'data:image/gif;base64,R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7';
    $lazy = sprintf(' class="lazyload" src="%s" data-src="%s', $placeholder, practice_url('cdn', '/pictures/'));
    $slot = '<div class="slot"></div>';
    return $slot . str_replace(' src="/pictures/', $lazy, $content) . $slot;
}, 20);
