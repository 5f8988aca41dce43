package gossip

import (
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/tanglenet/tanglenet/internal/protocol/codec"
	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

// The handshake has three steps: the dialler's hello, the listener's hello and
// proof, and the dialler's proof. A hello is the magic, the version, the
// network's ID, the sender's index and a nonce. A proof signs both hellos.
const (
	magic     = "tanglenet"
	version   = 1
	nonceSize = 16
	helloSize = len(magic) + 1 + digest.Size + 2 + nonceSize

	diallerDomain  = "tanglenet/handshake/dialler"
	listenerDomain = "tanglenet/handshake/listener"
)

// errRefused marks a handshake that failed because of what the other side sent.
var errRefused = errors.New("handshake refused")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %s", errRefused, fmt.Sprintf(format, args...))
}

func (m *Mesh) hello() []byte {
	b := append(append([]byte(magic), version), m.network.ID[:]...)
	b = binary.BigEndian.AppendUint16(b, uint16(m.self))
	var nonce [nonceSize]byte
	_, _ = rand.Read(nonce[:]) // never fails
	return append(b, nonce[:]...)
}

// readHello returns a hello, and the node that it claims to come from.
func (m *Mesh) readHello(conn io.Reader) (hello []byte, peer int, err error) {
	hello = make([]byte, helloSize)
	// Another protocol's greeting may be shorter than a hello.
	n, err := io.ReadAtLeast(conn, hello, len(magic)+1)
	switch {
	case err != nil:
		return nil, 0, err
	case string(hello[:len(magic)]) != magic:
		return nil, 0, refuse("the other side is not a node's gossip port; check the address")
	case hello[len(magic)] != version:
		return nil, 0, refuse("the peer speaks version %d, and this node %d; run the same release", hello[len(magic)], version)
	}
	if _, err := io.ReadFull(conn, hello[n:]); err != nil {
		return nil, 0, err
	}
	var network digest.ID
	r := codec.NewReader(hello[len(magic)+1:])
	r.Fill(network[:])
	switch peer = int(r.Uint16()); {
	case network != m.network.ID:
		return nil, 0, m.otherNetwork(network)
	case peer >= len(m.network.Nodes):
		return nil, 0, refuse("the network has no node number %d", peer)
	case peer == m.self:
		return nil, 0, refuse("the peer claims to be this node; check the address, and give each node its own key")
	}
	return hello, peer, nil
}

func (m *Mesh) readProof(conn io.Reader, peer int, hash digest.ID) error {
	claim := keys.Claim{Key: m.network.Nodes[peer].Key, Hash: hash}
	if _, err := io.ReadFull(conn, claim.Signature[:]); err != nil {
		return err
	}
	if !claim.Verify() {
		return refuse("the peer does not have the key of %s", m.network.Nodes[peer].Name)
	}
	return nil
}

// greet is the dialler's side. It returns the proof unsent: several attempts
// may get this far, and only the one that is kept may finish.
func (m *Mesh) greet(conn io.ReadWriter, want int) (proof []byte, err error) {
	ours := m.hello()
	if _, err := conn.Write(ours); err != nil {
		return nil, err
	}
	theirs, peer, err := m.readHello(conn)
	if err != nil {
		return nil, err
	}
	if peer != want {
		return nil, refuse("%s answers at the address of %s; correct peers", m.network.Nodes[peer].Name, m.network.Nodes[want].Name)
	}
	if err := m.readProof(conn, peer, digest.Sum(listenerDomain, ours, theirs)); err != nil {
		return nil, err
	}
	signature := m.key.Sign(digest.Sum(diallerDomain, ours, theirs))
	return signature[:], nil
}

// answer is the listener's side.
func (m *Mesh) answer(conn io.ReadWriter) (peer int, err error) {
	ours := m.hello()
	theirs, peer, err := m.readHello(conn)
	if errors.Is(err, errRefused) {
		_, _ = conn.Write(ours) // so that the dialler can name the cause too
	}
	if err != nil {
		return 0, err
	}
	signature := m.key.Sign(digest.Sum(listenerDomain, theirs, ours))
	if _, err := conn.Write(slices.Concat(ours, signature[:])); err != nil {
		return 0, err
	}
	return peer, m.readProof(conn, peer, digest.Sum(diallerDomain, theirs, ours))
}

// otherNetwork refuses a peer's network, and says so if only its confirmation rule differs.
func (m *Mesh) otherNetwork(id digest.ID) error {
	for _, rule := range confirm.Names() {
		if m.network.IDUnder(rule) == id {
			return refuse("the peer confirms by the rule %s, and this node by %s; give both the same network.confirmation",
				rule, cmp.Or(m.network.Confirmation, network.Approval))
		}
	}
	return refuse("the peer is in network %s, and this node in %s; give both the same definition", id.Short(), m.network.ID.Short())
}
