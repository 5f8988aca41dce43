package coin_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/drand/kyber"
	bls12381 "github.com/drand/kyber-bls12381"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/coin/cointest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
)

const epoch = 8 * time.Second

// signer is a beacon of one key, with quicknet's period and a genesis that
// epochs are not aligned with.
type signer struct {
	*coin.Chain
	secret kyber.Scalar
}

func newSigner(secret int64) signer {
	keys := bls12381.NewBLS12381Suite().G2()
	s := signer{secret: keys.Scalar().SetInt64(secret)}
	info := coin.Info{PublicKey: must(keys.Point().Mul(s.secret, nil).MarshalBinary()), Period: 3, GenesisTime: 1000, Scheme: coin.SchemeG1}
	info.Hash = info.Sum()
	s.Chain = must(coin.NewChain(info))
	return s
}

func (s signer) round(number uint64) coin.Round {
	point := bls12381.NullKyberG1().Hash(coin.Message(number))
	return coin.NewRound(number, must(point.Mul(s.secret, point).MarshalBinary()))
}

// server answers each request for a round, once that is due, with answer. Like
// drand, it refuses a request that is over a period early.
func (s signer) server(answer func(number uint64) coin.Round) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var body any = s.Info
		if number, err := strconv.ParseUint(path.Base(r.URL.Path), 10, 64); err == nil {
			if time.Until(s.Due(number)) > s.Interval() {
				http.NotFound(w, r)
				return
			}
			coin.Poller{Now: time.Now}.Await(r.Context(), s.Due(number))
			body = answer(number)
		}
		_ = json.NewEncoder(w).Encode(body)
	}
}

type delivery struct {
	epoch uint64
	value digest.ID
	// after is the time since the boundary, on the node's clock.
	after time.Duration
}

// follow runs a client over three boundaries. synctest's clock starts on one,
// which is skipped.
func follow(s signer, skew time.Duration, net *cointest.Net, hosts ...string) (got []delivery, stats coin.Stats) {
	time.Sleep(epoch/2 + time.Second)
	config := coin.Config{ChainHash: s.Hash.String()}
	for _, host := range hosts {
		config.URLs = append(config.URLs, "http://"+host)
	}
	client := must(coin.New(config, epoch, slog.New(slog.DiscardHandler)))
	client.Poller = net.Poller(skew)
	ctx, cancel := context.WithTimeout(context.Background(), 3*epoch-1500*time.Millisecond)
	defer cancel()
	deliveries := make(chan delivery, 100)
	client.Run(ctx, func(e uint64, value digest.ID) {
		deliveries <- delivery{e, value, client.Now().Sub(time.Unix(int64(e)*8, 0))}
	})
	for len(deliveries) > 0 {
		got = append(got, <-deliveries)
	}
	return got, client.Stats()
}

// wanted finds the three epochs' rounds by counting, not by the client's arithmetic.
func wanted(s signer) (want []delivery) {
	for i := range int64(3) {
		boundary := time.Now().Unix() + 8*(i+1)
		due := boundary
		for (due-1000)%3 != 0 {
			due++
		}
		want = append(want, delivery{uint64(boundary / 8), s.round(uint64(due-1000)/3 + 1).Randomness, time.Duration(due-boundary) * time.Second})
	}
	return want
}

func TestBadAnswersAreCountedAndNeverDelivered(t *testing.T) {
	s, impostor := newSigner(7), newSigner(8)
	edited := func(edit func(*coin.Round)) http.Handler {
		return s.server(func(n uint64) coin.Round { r := s.round(n); edit(&r); return r })
	}
	shifted := s
	shifted.Chain = &coin.Chain{Info: s.Info}
	shifted.GenesisTime += 30
	text := func(body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }
	}
	for name, c := range map[string]struct {
		server http.Handler
		count  string
	}{
		"another key":       {s.server(impostor.round), "forged"},
		"chosen randomness": {edited(func(r *coin.Round) { r.Randomness[0]++ }), "forged"},
		"no signature":      {edited(func(r *coin.Round) { *r = coin.NewRound(r.Number, nil) }), "forged"},
		"point at infinity": {edited(func(r *coin.Round) { *r = coin.NewRound(r.Number, append([]byte{0xc0}, make([]byte, 47)...)) }), "forged"},
		"renumbered":        {edited(func(r *coin.Round) { *r = coin.NewRound(r.Number, s.round(r.Number-1).Signature) }), "forged"},
		"an old round":      {edited(func(r *coin.Round) { *r = s.round(r.Number - 3) }), "replayed"},
		"another chain":     {impostor.server(impostor.round), "failed"},
		"a shifted genesis": {shifted.server(s.round), "failed"},
		"not JSON":          {text("<html>"), "failed"},
		"too long":          {text(strings.Repeat(" ", 1<<20) + "{}"), "failed"},
		"a redirect":        {http.RedirectHandler("http://good/info", http.StatusFound), "failed"},
		"down":              {nil, "failed"},
		"silent":            {cointest.Silent, ""},
	} {
		for _, hosts := range [][]string{{"bad"}, {"bad", "good", "also-good"}} {
			t.Run(fmt.Sprint(name, len(hosts)), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					var net cointest.Net
					net.Serve("bad", c.server)
					net.Serve("good", s.server(s.round))
					net.Serve("also-good", s.server(s.round))
					var want []delivery
					if len(hosts) > 1 {
						want = wanted(s)
					}
					got, stats := follow(s, 0, &net, hosts...)
					if !slices.Equal(got, want) || stats.Accepted != uint64(len(want)) {
						t.Errorf("delivered %v with %+v, want %v", got, stats, want)
					}
					for kind, count := range map[string]uint64{"forged": stats.Forged, "replayed": stats.Replayed, "failed": stats.Failed} {
						if (count > 0) != (kind == c.count) {
							t.Errorf("%s is %d, and only %q should count", kind, count, c.count)
						}
					}
				})
			})
		}
	}
}

func TestHungRequestDoesNotCostTheEpoch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSigner(7)
		var net cointest.Net
		net.Serve("b", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if number, err := strconv.ParseUint(path.Base(r.URL.Path), 10, 64); err == nil && time.Now().Before(s.Due(number)) {
				cointest.Silent(w, r)
			}
			s.server(s.round)(w, r)
		}))
		want := wanted(s)
		for i := range want {
			want[i].after += coin.Retry(epoch)
		}
		if got, _ := follow(s, 0, &net, "b"); !slices.Equal(got, want) {
			t.Errorf("delivered %v, want %v", got, want)
		}
	})
}

func TestSlowClockGetsNoValueBeforeItsBoundary(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSigner(7)
		var net cointest.Net
		net.Serve("b", s.server(s.round))
		want := wanted(s)
		for i := range want {
			want[i].after = max(0, want[i].after-time.Second)
		}
		if got, _ := follow(s, -time.Second, &net, "b"); !slices.Equal(got, want) {
			t.Errorf("delivered %v, want %v", got, want)
		}
	})
}

func TestDrandIsNotAskedTooEarly(t *testing.T) {
	// A server that has just started holds no request, and refuses each until its round is due.
	for _, holds := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			s := newSigner(7)
			var net cointest.Net
			net.Serve("b", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if number, err := strconv.ParseUint(path.Base(r.URL.Path), 10, 64); err == nil {
					early := time.Until(s.Due(number))
					if early > s.Interval()/2 {
						t.Errorf("round %d was asked for %v early", number, early)
					}
					if early > 0 && !holds {
						http.NotFound(w, r)
						return
					}
				}
				s.server(s.round)(w, r)
			}))
			want := wanted(s)
			if got, stats := follow(s, 0, &net, "b"); !slices.Equal(got, want) || stats.Failed > 0 {
				t.Errorf("delivered %v with %+v, want %v and no failure", got, stats, want)
			}
		})
	}
}
