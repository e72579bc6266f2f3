// GeeRPC is no published module, so this speaks its wire on top of net/rpc. It keeps the two
// habits that a client has to cope with; both are marked "habit".
package main

import (
	"bufio"
	"encoding/gob"
	"encoding/json"
	"io"
	"log"
	"net"
	"net/http"
	"net/rpc"
	"strings"
	"sync"
	"time"
)

const (
	geeMagic  = 3927900
	geePath   = "/_geeprc_"
	geeStatus = "200 Connected to Gee RPC"
)

type geeOptions struct {
	MagicNumber   int
	CodecType     string
	HandleTimeout time.Duration
}

// geeCodec is both an rpc.ClientCodec and an rpc.ServerCodec. rpc.Response has the fields of
// GeeRPC's one header.
type geeCodec struct {
	net.Conn
	in       *gob.Decoder
	out      *gob.Encoder
	timeout  time.Duration
	writing  sync.Mutex
	answered sync.Map
}

func newGeeCodec(conn net.Conn, timeout time.Duration) *geeCodec {
	return &geeCodec{Conn: conn, in: gob.NewDecoder(conn), out: gob.NewEncoder(conn), timeout: timeout}
}

func (c *geeCodec) send(header rpc.Response, body any) error {
	c.writing.Lock()
	defer c.writing.Unlock()
	if err := c.out.Encode(header); err != nil {
		return err
	}
	return c.out.Encode(body)
}

func (c *geeCodec) WriteRequest(r *rpc.Request, body any) error {
	return c.send(rpc.Response{ServiceMethod: r.ServiceMethod, Seq: r.Seq}, body)
}

func (c *geeCodec) ReadResponseHeader(r *rpc.Response) error { return c.in.Decode(r) }
func (c *geeCodec) ReadResponseBody(body any) error          { return c.in.Decode(body) }

func (c *geeCodec) ReadRequestHeader(r *rpc.Request) error {
	err := c.in.Decode(r)
	if err == nil && c.timeout > 0 {
		late := rpc.Response{ServiceMethod: r.ServiceMethod, Seq: r.Seq}
		late.Error = "rpc server: request handle timeout: expect within " + c.timeout.String()
		time.AfterFunc(c.timeout, func() { c.WriteResponse(&late, struct{}{}) })
	}
	return err
}

func (c *geeCodec) ReadRequestBody(body any) error {
	if body == nil {
		return nil // habit: the body for an unknown method stays, and is tried as the next header
	}
	return c.in.Decode(body)
}

func (c *geeCodec) WriteResponse(r *rpc.Response, body any) error {
	if _, again := c.answered.LoadOrStore(r.Seq, true); again {
		return nil
	}
	header := *r
	service, method, _ := strings.Cut(r.ServiceMethod, ".")
	switch r.Error {
	case "rpc: can't find method " + r.ServiceMethod:
		header.Error = "rpc server: can't find method " + method
	case "rpc: can't find service " + r.ServiceMethod:
		header.Error = "rpc server: can't find service " + service
	case "rpc: service/method request ill-formed: " + r.ServiceMethod:
		header.Error = "rpc server: service/method request ill-formed: " + r.ServiceMethod
	}
	return c.send(header, body)
}

func serveGee(conn net.Conn) {
	var options geeOptions
	// habit: what this decoder reads beyond the option line is lost
	err := json.NewDecoder(conn).Decode(&options)
	if err != nil || options.MagicNumber != geeMagic || options.CodecType != "application/gob" {
		conn.Close()
		return
	}
	rpc.ServeCodec(newGeeCodec(conn, options.HandleTimeout))
}

func serveGeeHTTP(w http.ResponseWriter, _ *http.Request) {
	conn, _, err := w.(http.Hijacker).Hijack()
	check(err)
	io.WriteString(conn, "HTTP/1.0 "+geeStatus+"\n\n")
	serveGee(conn)
}

func dialGee(conn net.Conn, overHTTP bool) *rpc.Client {
	if overHTTP {
		io.WriteString(conn, "CONNECT "+geePath+" HTTP/1.0\n\n")
		answer, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: "CONNECT"})
		check(err)
		if answer.Status != geeStatus {
			log.Fatal("unexpected status ", answer.Status)
		}
	}
	check(json.NewEncoder(conn).Encode(geeOptions{geeMagic, "application/gob", 0}))
	return rpc.NewClientWithCodec(newGeeCodec(conn, 0))
}
