<?php
// Answers each job with its own body, so a test chooses the reply; "fail" and "context" are special.
require __DIR__ . '/../php/frames.php';

$worker = FerryTest\Worker::fromEnvironment();
while ($job = $worker->next()) {
    match ($job->body) {
        'fail' => $worker->fail('failed on purpose'),
        'context' => $worker->reply(json_encode(['type' => 3, 'data' => ['message' => $job->context]])),
        default => $worker->reply($job->body),
    };
}
