// Drives PHP workers with RoadRunner's pool, as trial.ts drives Ferry's.
//
// Arguments: workers, jobs in flight, milliseconds, and the worker's command.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/roadrunner-server/goridge/v3/pkg/frame"
	"github.com/roadrunner-server/pool/ipc/pipe"
	"github.com/roadrunner-server/pool/payload"
	"github.com/roadrunner-server/pool/pool"
	"github.com/roadrunner-server/pool/pool/static_pool"
	"go.uber.org/zap"
)

func check[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func cpuMicroseconds() float64 {
	var usage syscall.Rusage
	check(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1000
}

// load keeps jobs in flight for a time, and gives their count.
func load(workers *static_pool.Pool, inFlight int, duration time.Duration) float64 {
	var over atomic.Bool
	var jobs atomic.Int64
	var callers sync.WaitGroup
	time.AfterFunc(duration, func() { over.Store(true) })
	for number := range inFlight {
		callers.Go(func() {
			stop := make(chan struct{}, 1)
			job := &payload.Payload{Body: []byte{byte(number)}, Codec: frame.CodecJSON}
			for !over.Load() {
				reply := <-check(workers.Exec(context.Background(), job, stop))
				if check(reply.Body(), reply.Error())[0] != byte(number) {
					log.Fatal("a wrong answer")
				}
				jobs.Add(1)
			}
		})
	}
	callers.Wait()
	return float64(jobs.Load())
}

func main() {
	count, inFlight := check(strconv.Atoi(os.Args[1])), check(strconv.Atoi(os.Args[2]))
	duration := check(time.ParseDuration(os.Args[3] + "ms"))
	command := func([]string) *exec.Cmd { return exec.Command(os.Args[4], os.Args[5:]...) }
	config, quiet := &pool.Config{NumWorkers: uint64(count)}, zap.NewNop()
	ctx := context.Background()
	workers := check(static_pool.NewPool(ctx, command, pipe.NewPipeFactory(quiet), config, quiet))

	load(workers, inFlight, duration/2)
	start, cpuBefore := time.Now(), cpuMicroseconds()
	jobs := load(workers, inFlight, duration)
	rate, hostCpu := jobs/time.Since(start).Seconds(), (cpuMicroseconds()-cpuBefore)/jobs
	fmt.Printf(`{"rate":%f,"hostCpu":%f}`, rate, hostCpu)
	workers.Destroy(ctx)
}
