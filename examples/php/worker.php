<?php
// A small site. This file is run once for each worker, and its loop once for each request.

declare(strict_types=1);

require __DIR__ . '/relay.php';

function page(string $name, int $served): string
{
    $name = htmlspecialchars($name);
    $pid = getmypid();
    return <<<HTML
        <!doctype html>
        <title>PHP on Ferry</title>
        <link rel="stylesheet" href="/style.css">
        <h1>Hello, $name</h1>
        <form method="post"><label>Your name <input name="name"></label> <button>Send</button></form>
        <p>This is request $served of the worker $pid.</p>
        HTML;
}

$served = 0;
while ($request = nextRequest()) {
    $served++;
    $name = $request['form']['name'] ?? null;
    match (parse_url($request['uri'], PHP_URL_PATH)) {
        '/' => respond(200, 'text/html', page(is_string($name) ? $name : 'world', $served)),
        '/worker' => respond(200, 'application/json', json_encode(['pid' => getmypid(), 'served' => $served])),
        default => respond(404, 'text/plain', "Not found\n"),
    };
}
