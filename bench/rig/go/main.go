// Go's net/rpc as a contender. It takes the same commands as process.ts.
package main

import (
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/rpc"
	"os"
	"slices"
	"sync"
	"time"
)

type Args struct{ A, B int }

type Bench struct{}

func (Bench) Multiply(args Args, product *int) error {
	*product = args.A * args.B
	return nil
}

func (Bench) Echo(payload []byte, echo *[]byte) error {
	*echo = payload
	return nil
}

type load struct {
	Work                  string
	InFlight, Connections int
	Seconds               float64
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func serve() {
	must(rpc.Register(Bench{}))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	fmt.Println(listener.Addr().(*net.TCPAddr).Port)
	go rpc.Accept(listener)
	io.Copy(io.Discard, os.Stdin)
}

// caller gives a function that makes one call and checks its answer.
func caller(client *rpc.Client, payload []byte) func(n int) bool {
	var echo []byte
	return func(n int) bool {
		if len(payload) == 0 {
			var product int
			must(client.Call("Bench.Multiply", Args{n % 16, 6}, &product))
			return product == n%16*6
		}
		echo = echo[:0]
		must(client.Call("Bench.Echo", payload, &echo))
		probe := n * 7919 % len(payload)
		return len(echo) == len(payload) && echo[probe] == payload[probe]
	}
}

func measure(clients []*rpc.Client, l load) map[string]float64 {
	payload := make([]byte, map[string]int{"1 KiB": 1 << 10, "1 MiB": 1 << 20}[l.Work])
	for i := range payload {
		payload[i] = byte('a' + i%26)
	}
	results := make([][]time.Duration, len(clients)*l.InFlight)
	var group sync.WaitGroup
	start := time.Now()
	for i := range results {
		group.Add(1)
		go func() {
			defer group.Done()
			call := caller(clients[i/l.InFlight], payload)
			for n, last := 0, time.Now(); n == 0 || last.Sub(start).Seconds() < l.Seconds; n++ {
				if !call(n) {
					log.Fatal("net/rpc gave a wrong answer")
				}
				now := time.Now()
				results[i] = append(results[i], now.Sub(last))
				last = now
			}
		}()
	}
	group.Wait()
	elapsed := time.Since(start).Seconds()
	samples := slices.Concat(results...)
	slices.Sort(samples)
	return map[string]float64{
		"count": float64(len(samples)),
		"rate":  float64(len(samples)) / elapsed,
		"p50":   samples[len(samples)/2].Seconds() * 1e6,
		"p99":   samples[len(samples)*99/100].Seconds() * 1e6,
	}
}

func main() {
	if len(os.Args) < 2 {
		serve()
		return
	}
	var clients []*rpc.Client
	input := json.NewDecoder(os.Stdin)
	for l := (load{}); input.Decode(&l) == nil; {
		for len(clients) < l.Connections {
			client, err := rpc.Dial("tcp", "127.0.0.1:"+os.Args[1])
			must(err)
			clients = append(clients, client)
		}
		must(json.NewEncoder(os.Stdout).Encode(measure(clients[:l.Connections], l)))
	}
}
