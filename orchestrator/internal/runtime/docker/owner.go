package docker

import (
	"errors"
	"os"
	"strconv"
	"syscall"
)

// Label holds the testnet's name on everything that a testnet makes.
const Label = "tanglenet.testnet"

const (
	// labelInstance tells apart two attempts to use one name.
	labelInstance   = "tanglenet.instance"
	labelOwnerHost  = "tanglenet.owner.host"
	labelOwnerPID   = "tanglenet.owner.pid"
	labelOwnerSpace = "tanglenet.owner.namespace"
	labelOwnerBirth = "tanglenet.owner.started"
)

// Owner is the process that started a testnet.
type Owner struct {
	Host string `json:"host"`
	PID  int    `json:"pid"`
	// space names the PID namespace in which PID means something.
	space string
	// birth is its start time, which tells it from a later process with the same PID.
	birth string
}

// Self is this process.
func Self() Owner {
	host, _ := os.Hostname()
	return Owner{Host: host, PID: os.Getpid(), space: pidNamespace(), birth: birthOf(os.Getpid())}
}

// OwnerOf reads what Labels wrote.
func OwnerOf(labels map[string]string) Owner {
	pid, _ := strconv.Atoi(labels[labelOwnerPID])
	return Owner{Host: labels[labelOwnerHost], PID: pid, space: labels[labelOwnerSpace], birth: labels[labelOwnerBirth]}
}

// Labels returns the labels that mark a Docker object as this owner's.
func (o Owner) Labels() map[string]string {
	return map[string]string{
		labelOwnerHost:  o.Host,
		labelOwnerPID:   strconv.Itoa(o.PID),
		labelOwnerSpace: o.space,
		labelOwnerBirth: o.birth,
	}
}

// zombie is the birth of a process that has ended but has not been reaped.
const zombie = "zombie"

// Dead reports whether the owner has certainly exited. One that this process cannot
// see counts as alive.
func (o Owner) Dead() bool {
	if me := Self(); o.PID <= 0 || o.Host != me.Host || o.space != me.space {
		return false
	}
	if errors.Is(syscall.Kill(o.PID, 0), syscall.ESRCH) {
		return true
	}
	birth := birthOf(o.PID)
	return birth != "" && o.birth != "" && birth != o.birth
}
