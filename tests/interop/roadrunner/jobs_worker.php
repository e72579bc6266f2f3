<?php
// Notes each job in seen.log, and replies as its payload says: a JSON list with one reply for each
// delivery, the last of which may be repeated. "die", "fail" and "hold" are no replies but deeds.
require getenv('FRAMES');

$worker = FerryTest\Worker::fromEnvironment();
while ($job = $worker->next()) {
    $context = json_decode($job->context);
    $tally = 'tally-' . md5($context->id);
    file_put_contents($tally, '.', FILE_APPEND);
    $replies = json_decode($job->body, true);
    $replies = is_array($replies) ? $replies : [['type' => 0, 'data' => []]];
    $reply = $replies[min(strlen(file_get_contents($tally)), count($replies)) - 1];
    $seen = ['context' => $context, 'body' => base64_encode($job->body), 'mode' => getenv('RR_MODE')];
    file_put_contents('seen.log', json_encode($seen + ['at' => microtime(true)]) . "\n", FILE_APPEND);
    while ($reply === 'hold' && !file_exists("release-$context->id") && file_exists("seen.log")) {
        usleep(5000);
    }
    match ($reply) {
        'die' => exit(1),
        'fail' => $worker->fail('failed on purpose'),
        default => $worker->reply(is_string($reply) ? $reply : json_encode($reply)),
    };
}
