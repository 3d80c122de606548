// Package pluginwire is the protocol between szsweep and a classifier plugin, as docs/plugins.md describes it.
//
// Calls are gRPC with JSON messages. Tables, models and scores are files in a folder that the call names.
package pluginwire

import (
	"context"
	"encoding/json"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// Service is the gRPC service. Its methods are Describe, Fit and Score.
const Service = "szsweep.plugin.v1.Classifier"

// Name is the service's name in go-plugin's set of plugins.
const Name = "classifier"

// Handshake keeps a plugin from being run by mistake, or by a host of another protocol.
var Handshake = goplugin.HandshakeConfig{ProtocolVersion: 1, MagicCookieKey: "SZSWEEP_PLUGIN", MagicCookieValue: "classifier"}

// The files of a call. Numbers are little-endian.
const (
	FileX      = "x.f32" // by column
	FileLabels = "labels.u8"
	FileGroups = "groups.i32" // absent if unknown
	FileTimes  = "times.f32"  // absent if unknown
	FileNames  = "names.json" // absent if unknown
	FileModel  = "model"
	FileScores = "scores.f32" // by class
)

// Table says where a call's files are, and the size of FileX.
type Table struct {
	Dir     string `json:"dir"`
	Rows    int    `json:"rows"`
	Columns int    `json:"columns"`
}

// FitRequest asks the plugin to learn from every row of the table and to write FileModel.
type FitRequest struct {
	Table
	Params  map[string]any `json:"params"`
	Classes int            `json:"classes"`
	Shape   []int          `json:"shape"`
	Seed    uint32         `json:"seed"`
}

// ScoreRequest asks the plugin to write FileScores for the table.
type ScoreRequest struct {
	Table
	// Model identifies FileModel. The file is absent if this process's last ScoreRequest had the same Model.
	Model string `json:"model"`
}

// Empty is the request of Describe, which answers with a step.Def, and the reply of Fit and Score.
type Empty struct{}

// Codec writes messages as JSON.
type Codec struct{}

// Name implements encoding.Codec.
func (Codec) Name() string { return "json" }

// Marshal implements encoding.Codec.
func (Codec) Marshal(v any) ([]byte, error) { return json.Marshal(v) }

// Unmarshal implements encoding.Codec.
func (Codec) Unmarshal(data []byte, v any) error { return json.Unmarshal(data, v) }

// Plugin joins the service to go-plugin. The host leaves Methods empty, and is dispensed a *grpc.ClientConn.
type Plugin struct {
	goplugin.NetRPCUnsupportedPlugin
	Methods []grpc.MethodDesc
}

// GRPCServer implements goplugin.GRPCPlugin.
func (p Plugin) GRPCServer(_ *goplugin.GRPCBroker, s *grpc.Server) error {
	s.RegisterService(&grpc.ServiceDesc{ServiceName: Service, Methods: p.Methods}, nil)
	return nil
}

// GRPCClient implements goplugin.GRPCPlugin.
func (Plugin) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return conn, nil
}
