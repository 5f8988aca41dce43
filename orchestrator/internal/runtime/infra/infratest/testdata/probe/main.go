// Probe stands in for both programs in the infrastructures' tests. As a host it
// echoes its peers' bytes and does what its HTTP API is asked.
package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/tanglenet/tanglenet/internal/process"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/agent"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/gateway"
)

func main() {
	log.SetFlags(0)
	switch os.Args[1] {
	case "hub":
		check(hub.Main(context.Background(), os.Args[2:]))
	case agent.Command:
		check(agent.Main(context.Background()))
	case gateway.Command:
		check(gateway.Main(context.Background()))
	case "idle":
		time.Sleep(5 * time.Minute)
	case "host":
		host()
	default:
		log.Fatal("unknown command ", os.Args[1])
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func host() {
	check(process.WatchLifeline())
	var w infra.HostConfig
	check(json.Unmarshal([]byte(os.Getenv("PROBE_CONFIG")), &w))
	peers, err := process.Listen(w.Listen)
	check(err)
	control, err := process.Listen(w.Control)
	check(err)
	fmt.Println("born on stdout")
	log.Print("born on stderr")
	go func() {
		for {
			conn, err := peers.Accept()
			check(err)
			go func() { io.Copy(conn, conn); conn.Close() }()
		}
	}()

	note := filepath.Join(w.DataDir, "note")
	route("GET /pid", func(*http.Request) (any, error) { return os.Getpid(), nil })
	route("GET /program-sha256", func(*http.Request) (any, error) {
		program, err := read(os.Args[0])
		return fmt.Sprintf("%x", sha256.Sum256([]byte(program))), err
	})
	route("GET /env/{name}", func(r *http.Request) (any, error) { return os.Getenv(r.PathValue("name")), nil })
	route("GET /status", func(*http.Request) (any, error) { return read("/proc/self/status") })
	route("GET /hub-status", func(*http.Request) (any, error) { return read("/proc/1/status") })
	route("GET /note", func(*http.Request) (any, error) { return read(note) })
	route("GET /note/{text}", func(r *http.Request) (any, error) {
		return "", os.WriteFile(note, []byte(r.PathValue("text")), 0o600)
	})
	route("GET /record/{name}", func(r *http.Request) (any, error) {
		check(os.MkdirAll(w.RecordDir, 0o700))
		return "", os.WriteFile(filepath.Join(w.RecordDir, r.PathValue("name")), []byte("recorded"), 0o600)
	})
	route("GET /ping/{peer}", func(r *http.Request) (any, error) {
		var peer int
		fmt.Sscan(r.PathValue("peer"), &peer)
		return ping(w.Peers[peer])
	})
	route("GET /fork", func(*http.Request) (any, error) {
		cmd := exec.Command(os.Args[0], "idle")
		if err := cmd.Start(); err != nil {
			return nil, err
		}
		return cmd.Process.Pid, nil
	})
	route("GET /crash", func(*http.Request) (any, error) {
		go func() { panic("as asked") }()
		select {}
	})
	http.HandleFunc("GET /stream", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintln(w, "first")
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	})
	check(http.Serve(control, nil))
}

func route(pattern string, f func(*http.Request) (any, error)) {
	http.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		if value, err := f(r); err != nil {
			http.Error(w, err.Error(), http.StatusConflict)
		} else {
			fmt.Fprint(w, value)
		}
	})
}

func read(path string) (string, error) {
	data, err := os.ReadFile(path)
	return string(data), err
}

// ping returns the time of the second echo, as the first may include the handshake.
func ping(addr string) (took time.Duration, err error) {
	const patience = 700 * time.Millisecond
	conn, err := net.DialTimeout("tcp", addr, patience)
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	for range 2 {
		start := time.Now()
		conn.SetDeadline(start.Add(patience))
		if _, err := conn.Write([]byte{1}); err != nil {
			return 0, err
		}
		if _, err := conn.Read(make([]byte, 1)); err != nil {
			return 0, err
		}
		took = time.Since(start)
	}
	return took, nil
}
