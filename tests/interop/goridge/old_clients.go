package main

import (
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/rpc"

	v1 "github.com/spiral/goridge"
	v2_0 "goridge.invalid/v2_0"
)

// Versions 1 and 2.0 came with no Go client, so this one is built on their frames. It relies on
// replies coming in the order of the requests.
type orderedClient struct {
	net.Conn
	send             func(payload []byte, flags byte) error
	receive          func() (payload []byte, flags byte, err error)
	header, raw, bad byte
	sequence         uint64
	body             []byte
}

func newV1Client(conn net.Conn) *orderedClient {
	client := &orderedClient{Conn: conn, raw: v1.RawBody, bad: v1.ErrorBody}
	client.send = func(payload []byte, flags byte) error {
		prefix := make(v1.Prefix, 9)
		prefix.SetFlags(flags)
		prefix.SetSize(uint64(len(payload)))
		_, err := conn.Write(append(prefix, payload...))
		return err
	}
	client.receive = func() ([]byte, byte, error) {
		prefix := make(v1.Prefix, 9)
		if _, err := io.ReadFull(conn, prefix); err != nil {
			return nil, 0, err
		}
		payload := make([]byte, prefix.Size())
		_, err := io.ReadFull(conn, payload)
		return payload, prefix.Flags(), err
	}
	return client
}

func newV2_0Client(conn net.Conn) *orderedClient {
	relay := v2_0.NewSocketRelay(conn)
	return &orderedClient{
		Conn:   conn,
		header: v2_0.PayloadControl | v2_0.PayloadRaw,
		raw:    v2_0.PayloadRaw,
		bad:    v2_0.PayloadError,
		send:   relay.Send,
		receive: func() ([]byte, byte, error) {
			payload, prefix, err := relay.Receive()
			return payload, prefix.Flags(), err
		},
	}
}

func (c *orderedClient) WriteRequest(request *rpc.Request, argument any) error {
	if err := c.send([]byte(request.ServiceMethod), c.header); err != nil {
		return err
	}
	if raw, ok := argument.([]byte); ok {
		return c.send(raw, c.raw)
	}
	encoded, err := json.Marshal(argument)
	return errors.Join(err, c.send(encoded, 0))
}

func (c *orderedClient) ReadResponseHeader(response *rpc.Response) error {
	payload, flags, err := c.receive()
	c.body = payload
	response.Seq = c.sequence
	c.sequence++
	if flags&c.bad != 0 {
		response.Error = string(payload)
	}
	return err
}

func (c *orderedClient) ReadResponseBody(result any) error {
	if result == nil {
		return nil
	}
	if raw, ok := result.(*[]byte); ok {
		*raw = c.body
		return nil
	}
	return json.Unmarshal(c.body, result)
}
