// Package pluginrpc is the protocol between Tanglenet and a plugin: one gRPC service
// under hashicorp/go-plugin, whose messages are JSON in a protobuf BytesValue.
package pluginrpc

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/tanglenet/tanglenet/internal/process"
)

const (
	// Version changes when a plugin built for the last one would misread a
	// message. New fields and kinds of event do not change it.
	Version = 1
	// MaxMessage bounds a message in either direction, in bytes.
	MaxMessage = 64 << 20

	// Start is the method that is called once, with the setup.
	Start = "Start"
	// Step is the method that is called with each batch of events.
	Step = "Step"
	// Refused is the code of an error that the strategy itself returned.
	Refused = codes.Aborted

	service = "tanglenet.Adversary"
)

// Turn is the request of a Step.
type Turn[Event any] struct {
	Now    time.Duration `json:"now"`
	Events []Event       `json:"events"`
}

// Handshake is what both ends must agree on.
func Handshake(version uint) plugin.HandshakeConfig {
	return plugin.HandshakeConfig{ProtocolVersion: version, MagicCookieKey: "TANGLENET_PLUGIN", MagicCookieValue: "adversary"}
}

// Plugins is the set that serves the methods. A client passes none.
func Plugins(methods ...grpc.MethodDesc) plugin.PluginSet {
	return plugin.PluginSet{"adversary": &adapter{methods: methods}}
}

type adapter struct {
	plugin.NetRPCUnsupportedPlugin
	methods []grpc.MethodDesc
}

func (a *adapter) GRPCServer(_ *plugin.GRPCBroker, s *grpc.Server) error {
	s.RegisterService(&grpc.ServiceDesc{ServiceName: service, Methods: a.methods}, nil)
	return nil
}

func (*adapter) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return conn, nil
}

// Handle wraps a function as a gRPC method.
func Handle[In, Out any](method string, f func(In) (Out, error)) grpc.MethodDesc {
	handler := func(_ any, _ context.Context, decode func(any) error, _ grpc.UnaryServerInterceptor) (any, error) {
		var message wrapperspb.BytesValue
		var in In
		if err := decode(&message); err != nil {
			return nil, err
		}
		if err := json.Unmarshal(message.Value, &in); err != nil {
			return nil, err
		}
		out, err := f(in)
		if err != nil {
			return nil, status.Error(Refused, err.Error())
		}
		message.Value, err = json.Marshal(out)
		return &message, err
	}
	return grpc.MethodDesc{MethodName: method, Handler: handler}
}

// Serve runs the plugin's side of the protocol until Tanglenet ends it.
func Serve(version uint, methods ...grpc.MethodDesc) {
	if err := process.WatchLifeline(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: Handshake(version),
		Plugins:         Plugins(methods...),
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options, grpc.MaxRecvMsgSize(MaxMessage))...)
		},
	})
}

// Call calls a plugin's method.
func Call(ctx context.Context, conn *grpc.ClientConn, method string, in, out any) error {
	request, err := json.Marshal(in)
	if err != nil {
		return err
	}
	var reply wrapperspb.BytesValue
	if err := conn.Invoke(ctx, "/"+service+"/"+method, wrapperspb.Bytes(request), &reply, grpc.MaxCallRecvMsgSize(MaxMessage)); err != nil {
		return err
	}
	return json.Unmarshal(reply.Value, out)
}
