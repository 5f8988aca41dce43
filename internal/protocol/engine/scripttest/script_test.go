package scripttest

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/datadriven"
	"github.com/stretchr/testify/require"

	"github.com/tanglenet/tanglenet/internal/protocol/confirm"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/internal/protocol/engine"
	"github.com/tanglenet/tanglenet/internal/protocol/keys"
	"github.com/tanglenet/tanglenet/internal/protocol/ledger"
	"github.com/tanglenet/tanglenet/internal/protocol/network"
)

func TestScripts(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		s := &script{outputs: map[string]ledger.OutputID{}}
		datadriven.RunTest(t, path, s.run)
	})
}

// owner owns every output.
var owner = keys.Derive("owner")

// script runs one file's commands. The package's doc describes them.
type script struct {
	cluster
	command *datadriven.TestData
	// outputs holds, by name, the genesis outputs in use and each transaction's one output.
	outputs      map[string]ledger.OutputID
	transactions []digest.ID
}

func (s *script) run(t *testing.T, d *datadriven.TestData) string {
	s.t, s.command = t, d
	s.trace.Reset()
	s.need((d.Cmd == "nodes") == (s.nodes == nil), "a script begins with its one nodes command")
	switch d.Cmd {
	case "nodes":
		s.startNodes()
	case "submit":
		s.allow(2, "spends")
		s.submit(s.node(s.argument(0)), s.argument(1), s.option("spends", ""))
	case "tick":
		s.allow(1)
		s.advance(time.Second)
		for _, i := range s.group(s.argument(0)) {
			s.step(i, engine.Input{Kind: engine.Tick})
		}
	case "advance":
		s.allow(1)
		s.advance(s.duration(s.argument(0)))
	case "deliver":
		s.deliver(s.filter())
	case "drop":
		matches := s.filter()
		for e, ok := s.take(matches); ok; e, ok = s.take(matches) {
			s.trace.printf("%s never gets from %s: %s", s.name(e.to), s.name(e.from), s.trace.message(e.Message))
		}
	case "cut":
		s.eachPair(s.cut)
	case "connect":
		s.eachPair(s.connect)
	case "restart":
		s.allow(1)
		s.restart(s.node(s.argument(0)))
	case "coin":
		s.allow(1, "value")
		coin := &engine.Coin{Epoch: uint64(s.now) / uint64(s.protocol.Epoch), Value: digest.Sum("script", []byte(s.option("value", "")))}
		for _, i := range s.group(s.argument(0)) {
			s.step(i, engine.Input{Kind: engine.ReceiveCoin, Coin: coin})
		}
	case "show":
		s.allow(1)
		s.show(s.group(s.argument(0)))
	default:
		s.need(false, "the command is unknown; doc.go lists the commands")
	}
	if s.trace.Len() == 0 {
		return "ok"
	}
	return s.trace.String()
}

func (s *script) startNodes() {
	def := network.Definition{
		Version: network.Version, Threshold: network.Threshold{Numerator: 2, Denominator: 3},
		Genesis: []network.Grant{{Owner: owner.Public(), Amount: 1, Count: 1000}},
	}
	s.protocol = engine.DefaultProtocol()
	s.protocol.SRRS = s.command.HasArg("srrs")
	s.protocol.Epoch, s.protocol.Horizon = s.duration(s.option("epoch", "10s")), s.duration(s.option("horizon", "2m"))
	// Every node with weight has a vote due on each whole second. The clock stays on the
	// half seconds, so that a tick always finds exactly one vote due.
	s.protocol.Issuance, s.protocol.Rate, s.now = engine.Periodic, 0, origin.Add(time.Second/2)
	for _, arg := range s.command.CmdArgs {
		if slices.Contains([]string{"srrs", "epoch", "horizon", "rule", "tips"}, arg.Key) {
			continue
		}
		weight, err := strconv.ParseUint(s.option(arg.Key, ""), 10, 64)
		s.need(err == nil, "%s is neither an option nor a node with a weight, such as a=3", arg.Key)
		def.Nodes = append(def.Nodes, network.Node{Name: arg.Key, Key: keys.Derive(arg.Key).Public(), Weight: weight})
		s.protocol.Rate += float64(min(weight, 1))
	}
	// A built-in rule is part of the network, and any other of the nodes' configuration.
	if _, err := confirm.Named(s.option("rule", "")); err == nil {
		def.Confirmation = s.option("rule", "")
	}
	var err error
	s.network, err = network.New(def)
	require.NoError(s.t, err, s.command.Pos)
	rule, selector := rules[s.option("rule", "")], selectors[s.option("tips", "")]
	s.need((rule != nil || def.Confirmation != "") == s.command.HasArg("rule") && (selector != nil) == s.command.HasArg("tips"), "rules_test.go has no such rule or selector")

	s.trace = trace{network: s.network, names: map[digest.ID]string{s.network.GenesisBlock: "genesis"}, issued: map[int]int{}}
	s.trace.firstEpoch = uint64(origin) / uint64(s.protocol.Epoch)
	for i, n := range def.Nodes {
		archive := &engine.MemoryArchive{}
		s.nodes = append(s.nodes, &node{archive: archive, config: engine.Config{
			Network: s.network, Key: keys.Derive(n.Name), Protocol: s.protocol, Seed: uint64(i), Archive: archive,
			Confirmation: rule, TipSelection: selector,
		}})
		s.start(i)
		for peer := range i {
			s.connect(peer, i)
		}
	}
	s.deliver(func(envelope) bool { return true })
	s.trace.Reset()
	s.trace.printf("the threshold is a weight of %d out of %d", s.network.Quorum, s.network.TotalWeight)
}

func (s *script) submit(i int, name, spends string) {
	_, used := s.outputs[name]
	s.need(!used && spends != "" && spends != name, "give the transaction a new name, and say what it spends")
	if _, known := s.outputs[spends]; !known {
		s.outputs[spends] = ledger.OutputID{Transaction: s.network.GenesisTransaction, Index: uint16(len(s.outputs))}
	}
	tx := ledger.Sign(s.network.ID, uint64(len(s.transactions)), []ledger.Spend{{Output: s.outputs[spends], Key: owner}},
		[]ledger.Output{{Amount: 1, Owner: owner.Public()}})
	s.outputs[name], s.trace.names[tx.ID()], s.transactions = tx.OutputID(0), name, append(s.transactions, tx.ID())
	if err := s.step(i, engine.Input{Kind: engine.Submit, Transaction: tx}).Err; err != nil {
		s.trace.printf("  %s refuses %s: %v", s.name(i), name, err)
	}
}

func (s *script) advance(d time.Duration) {
	s.need(d > 0 && d%time.Second == 0, "time passes in whole seconds")
	s.now = s.now.Add(d)
	s.trace.printf("at %v:", s.now.Sub(origin))
}

func (s *script) show(nodes []int) {
	for _, i := range nodes {
		s.trace.printf("%s:", s.name(i))
		for _, id := range s.transactions {
			if tx, booked := s.nodes[i].View().Transaction(id); booked {
				s.trace.printf("  %s: %s", s.trace.names[id], s.trace.transaction(tx))
			}
		}
	}
}

// eachPair calls do for each node of the first argument with each of the second.
func (s *script) eachPair(do func(a, b int)) {
	s.allow(2)
	for _, a := range s.group(s.argument(0)) {
		for _, b := range s.group(s.argument(1)) {
			do(a, b)
		}
	}
}

// filter reads the options from and to.
func (s *script) filter() func(envelope) bool {
	s.allow(0, "from", "to")
	among := func(key string, node int) bool {
		return !s.command.HasArg(key) || slices.Contains(s.group(s.option(key, "")), node)
	}
	return func(e envelope) bool { return among("from", e.from) && among("to", e.to) }
}

// need fails the script, at the current command, unless the condition holds.
func (s *script) need(condition bool, format string, args ...any) {
	if !condition {
		s.command.Fatalf(s.t, format, args...)
	}
}

// allow checks that the command has so many plain arguments, and then only these options.
func (s *script) allow(arguments int, options ...string) {
	s.need(len(s.command.CmdArgs) >= arguments, "%s takes %d arguments", s.command.Cmd, arguments)
	for _, arg := range s.command.CmdArgs[arguments:] {
		s.need(slices.Contains(options, arg.Key), "%s has no option %q", s.command.Cmd, arg.Key)
	}
}

func (s *script) argument(i int) string { return s.command.CmdArgs[i].Key }

func (s *script) option(key, otherwise string) string {
	if arg, given := s.command.Arg(key); given {
		return strings.Join(arg.Vals, ",")
	}
	return otherwise
}

func (s *script) duration(text string) time.Duration {
	d, err := time.ParseDuration(text)
	s.need(err == nil, "%q is not a duration, such as 30s", text)
	return d
}

func (s *script) node(name string) int {
	i, ok := s.network.Index(name)
	s.need(ok, "there is no node %q", name)
	return i
}

func (s *script) group(names string) (nodes []int) {
	for name := range strings.SplitSeq(names, ",") {
		nodes = append(nodes, s.node(name))
	}
	return nodes
}
