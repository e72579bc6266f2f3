// The real RoadRunner: its own plugins in its own container, behind a small command line.
//
//	roadrunner [-c FILE] [-o KEY=VALUE]... [-e]
package main

import (
	"flag"
	"fmt"
	"log"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	applogger "github.com/roadrunner-server/app-logger/v5"
	"github.com/roadrunner-server/config/v5"
	"github.com/roadrunner-server/endure/v2"
	"github.com/roadrunner-server/grpc/v5"
	"github.com/roadrunner-server/gzip/v5"
	"github.com/roadrunner-server/headers/v5"
	"github.com/roadrunner-server/http/v5"
	"github.com/roadrunner-server/informer/v5"
	"github.com/roadrunner-server/jobs/v5"
	"github.com/roadrunner-server/kv/v5"
	"github.com/roadrunner-server/lock/v5"
	"github.com/roadrunner-server/logger/v5"
	"github.com/roadrunner-server/memory/v5"
	"github.com/roadrunner-server/metrics/v5"
	"github.com/roadrunner-server/prometheus/v5"
	"github.com/roadrunner-server/resetter/v5"
	"github.com/roadrunner-server/rpc/v5"
	"github.com/roadrunner-server/send/v5"
	"github.com/roadrunner-server/server/v5"
	"github.com/roadrunner-server/service/v5"
	"github.com/roadrunner-server/static/v5"
	"github.com/roadrunner-server/status/v5"
)

// The release that the versions in go.mod make up.
const release = "2025.1.15"

const grace = 10 * time.Second

func main() {
	settings := &config.Plugin{Version: release, Timeout: grace}
	flag.StringVar(&settings.Path, "c", ".rr.yaml", "the configuration")
	flag.BoolVar(&settings.ExperimentalFeatures, "e", false, "turn on envfile")
	flag.Func("o", "set one key", func(text string) error {
		settings.Flags = append(settings.Flags, text)
		return nil
	})
	flag.Parse()

	container := endure.New(slog.LevelError, endure.GracefulShutdownTimeout(grace))
	must(container.RegisterAll(
		settings, &logger.Plugin{}, &rpc.Plugin{}, &server.Plugin{},
		&informer.Plugin{}, &resetter.Plugin{}, &status.Plugin{}, &metrics.Plugin{},
		&applogger.Plugin{}, &lock.Plugin{}, &service.Plugin{}, &grpc.Plugin{},
		&http.Plugin{}, &static.Plugin{}, &headers.Plugin{}, &gzip.Plugin{},
		&send.Plugin{}, &prometheus.Plugin{},
		&jobs.Plugin{}, &kv.Plugin{}, &memory.Plugin{},
	))
	must(container.Init())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	failures, err := container.Serve()
	must(err)
	fmt.Println("[INFO] RoadRunner server started; version: " + release)

	select {
	case failure := <-failures:
		log.Fatalf("%s: %v", failure.VertexID, failure.Error)
	case <-signals:
		must(container.Stop())
	}
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
