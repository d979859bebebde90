<?php
// Installs WordPress in an empty database, and posts the articles.

/** Takes the place of WordPress's own, which adds a sample post and comment. */
function wp_install_defaults(int $user): void
{
}

function block_markup(array $block): string
{
    if (isset($block['html'])) {
        return "<!-- wp:html -->{$block['html']}<!-- /wp:html -->";
    }
    ['file' => $file, 'alt' => $alt, 'width' => $width, 'height' => $height] = $block;
    $picture = "<img src=\"/pictures/$file\" alt=\"$alt\" width=\"$width\" height=\"$height\">";
    return "<!-- wp:image --><figure class=\"wp-block-image\">$picture</figure><!-- /wp:image -->";
}

define('WP_INSTALLING', true);
require 'usr/share/wordpress/wp-load.php';
require ABSPATH . 'wp-admin/includes/upgrade.php';

wp_install('Practice Blog', 'admin', 'admin@wordpress.localhost', false);
$wp_rewrite->set_permalink_structure('/%postname%/');
flush_rewrite_rules(false);

foreach (json_decode(file_get_contents('../content/articles.json'), true) as $name => $article) {
    wp_insert_post(wp_slash([
        'post_name' => $name,
        'post_title' => $article['title'],
        'post_content' => implode(array_map('block_markup', [...$article['body'], ...$article['ending']])),
        'post_status' => 'publish',
    ]));
}
