// Makes the calls of `rr workers` and `rr reset`, with their codec (Goridge 3 and gob) and the
// same field names and types, and prints the replies as JSON.
package main

import (
	"encoding/json"
	"log"
	"net"
	"net/rpc"
	"os"

	goridge "github.com/roadrunner-server/goridge/v3/pkg/rpc"
)

type worker struct {
	Pid, Status, Created  int64
	NumExecs, MemoryUsage uint64
	CPUPercent            float64
	Command, StatusStr    string
}

type workerList struct{ Workers []*worker }

type pipeline struct {
	Pipeline, Driver, Queue string
	Active                  int64
	Ready                   bool
}

func main() {
	connection, err := net.Dial("tcp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	client := rpc.NewClientWithCodec(goridge.NewClientCodec(connection))
	call := func(method string, argument, reply any) {
		if err := client.Call(method, argument, reply); err != nil {
			log.Fatal(method, ": ", err)
		}
	}

	var report struct {
		Informed, Resettable []string
		Workers, Unknown     *workerList
		Pipelines            []*pipeline
		Reset                bool
		Refusal              string
	}
	call("informer.List", true, &report.Informed)
	call("informer.Workers", "http", &report.Workers)
	call("informer.Workers", "absent", &report.Unknown)
	call("informer.Jobs", "http", &report.Pipelines)
	call("resetter.List", true, &report.Resettable)
	if err := client.Call("resetter.Reset", "absent", new(bool)); err != nil {
		report.Refusal = err.Error()
	}
	call("resetter.Reset", "http", &report.Reset)
	if err := json.NewEncoder(os.Stdout).Encode(report); err != nil {
		log.Fatal(err)
	}
}
