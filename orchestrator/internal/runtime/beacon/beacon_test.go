package beacon

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	drand "github.com/drand/drand/v2/crypto"

	"github.com/tanglenet/tanglenet/internal/coin"
	"github.com/tanglenet/tanglenet/internal/coin/cointest"
	"github.com/tanglenet/tanglenet/internal/protocol/digest"
	"github.com/tanglenet/tanglenet/orchestrator/internal/spec/dealer"
)

const period = 5 * time.Second

var quiet = slog.New(slog.DiscardHandler)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// lab is a beacon of 3 of 4 inside a synctest bubble, whose clock starts on a round.
type lab struct {
	cointest.Net
	*dealer.Group
	t       *testing.T
	members [4]*Member
	stops   [4]context.CancelFunc
}

func inLab(t *testing.T, test func(*testing.T, *lab)) {
	synctest.Test(t, func(t *testing.T) { test(t, &lab{Group: must(dealer.Deal(1, 4, 3, period)), t: t}) })
}

func host(i int) string { return fmt.Sprint("b", i+1) }

func present() uint64 { return uint64(time.Now().Unix() / 5) }

func (l *lab) start(skew time.Duration, members ...int) {
	for _, i := range members {
		config := ConfigOf(l.Group, i)
		for peer := range l.members {
			config.Peers = append(config.Peers, "http://"+host(peer))
		}
		ctx, stop := context.WithCancel(l.t.Context())
		l.members[i], l.stops[i] = must(Start(ctx, config, l.Poller(skew), quiet)), stop
		l.t.Cleanup(l.members[i].Wait)
		// As with a killed process, the requests that it holds end with it.
		handler := l.members[i].Handler()
		l.Serve(host(i), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			request, cancel := context.WithCancel(r.Context())
			defer cancel()
			defer context.AfterFunc(ctx, cancel)()
			handler.ServeHTTP(w, r.WithContext(request))
		}))
	}
}

func (l *lab) kill(i int) {
	l.stops[i]()
	l.Serve(host(i), nil)
}

func (l *lab) get(member int, round any) (r coin.Round, err error) {
	return r, l.Poller(0).Get(l.t.Context(), fmt.Sprintf("http://%s/public/%v", host(member), round), &r)
}

func (l *lab) expect(member int, path any, number uint64) {
	l.t.Helper()
	if got, err := l.get(member, path); err != nil || !reflect.DeepEqual(got, l.Round(number)) {
		l.t.Errorf("%s, /public/%v: got %v, %v; want round %d", host(member), path, got, err, number)
	}
}

func TestDealingFollowsTheSeed(t *testing.T) {
	a, b, c := must(dealer.Deal(1, 4, 3, period)), must(dealer.Deal(1, 4, 3, period)), must(dealer.Deal(2, 4, 3, period))
	if !reflect.DeepEqual(ConfigOf(a, 2), ConfigOf(b, 2)) || a.Info.Hash == c.Info.Hash || a.Round(9).Randomness == c.Round(9).Randomness {
		t.Error("one seed must give one beacon, and another seed another")
	}
	for _, bad := range [][3]int{{4, 0, 1000}, {4, 5, 1000}, {4, 3, 1500}, {4, 3, 0}} {
		if _, err := dealer.Deal(1, bad[0], bad[1], time.Duration(bad[2])*time.Millisecond); err == nil {
			t.Errorf("dealt %v", bad)
		}
	}
	wrong := ConfigOf(a, 0)
	wrong.Peers, wrong.Share = make([]string, 4), ConfigOf(a, 1).Share
	if _, err := Start(t.Context(), wrong, coin.NewPoller(), quiet); err == nil || !strings.Contains(err.Error(), "share") {
		t.Errorf("another member's share: %v", err)
	}
}

func TestAnyThreeSignAndNoTwoDo(t *testing.T) {
	for down := range 4 {
		inLab(t, func(t *testing.T, l *lab) {
			a, b, c := (down+1)%4, (down+2)%4, (down+3)%4
			l.start(0, a, b, c)
			next := present() + 1
			for _, member := range []int{a, b, c} {
				l.expect(member, next, next)
			}
			l.kill(c)
			if got, err := l.get(a, next+1); err == nil {
				t.Errorf("two members signed %v", got)
			}
			l.expect(b, "latest", next)
		})
	}
}

func TestNothingIsServedEarly(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.start(0, 0)
		l.start(2*time.Second, 1, 2, 3) // enough to sign, with clocks that are ahead
		for _, path := range []string{"public", "partial"} {
			next := present() + 1
			url := func(round any) string { return fmt.Sprintf("http://b1/%s/%v", path, round) }
			for round, want := range map[any]string{next + 1: "404", uint64(math.MaxUint64): "404", "-1": "400", "x": "400"} {
				if err := l.Poller(0).Get(t.Context(), url(round), new(any)); err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("%s: got %v, want %s", url(round), err, want)
				}
			}
			if err := l.Poller(0).Get(t.Context(), url(next), new(any)); err != nil || !time.Now().Equal(time.Unix(int64(next)*5, 0)) {
				t.Errorf("%s was answered at %d with %v", url(next), time.Now().Unix(), err)
			}
		}
		time.Sleep(period - time.Nanosecond)
		l.expect(0, "latest", present())
	})
}

func TestForgedPartialsDoNotCount(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.start(0, 0, 1)
		l.Serve("b3", l.members[1].Handler()) // b2's signatures under b3's name
		if got, err := l.get(0, present()+1); err == nil {
			t.Errorf("two members and a copy signed %v", got)
		}
		l.start(0, 3)
		l.expect(0, present()+1, present()+1)
	})
}

func TestNodeLosesTheCoinBelowTheThresholdAndRegainsIt(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.start(0, 0, 1, 2, 3)
		client := must(coin.New(coin.Config{URLs: []string{"http://b1", "http://b2", "http://b3", "http://b4"}, ChainHash: l.Info.Hash.String()}, period, quiet))
		client.Poller = l.Poller(0)
		var coins sync.Map
		go client.Run(t.Context(), func(epoch uint64, value digest.ID) { coins.Store(epoch, value) })
		first := present()
		time.Sleep(3 * time.Second)
		for i, step := range []struct {
			fault func()
			coin  bool
		}{
			{func() {}, true},
			{func() { l.kill(0) }, true},
			{func() { l.kill(1); l.Serve("b2", cointest.Silent) }, false},
			{func() {}, false},
			{func() { l.start(0, 1) }, true},
		} {
			step.fault()
			time.Sleep(period)
			epoch := first + 1 + uint64(i)
			if value, got := coins.Load(epoch); got != step.coin || got && value != l.Round(epoch).Randomness {
				t.Errorf("epoch %d: the coin is %v, want one: %v", i+1, value, step.coin)
			}
		}
		for _, member := range []int{1, 2} {
			l.expect(member, first+3, first+3) // missed in the outage
			l.expect(member, "latest", present())
		}
	})
}

func TestCatchingUpIsBounded(t *testing.T) {
	inLab(t, func(t *testing.T, l *lab) {
		l.start(0, 0)
		for round := range 1000 {
			go func() { _, _ = l.get(0, round+1) }()
		}
		synctest.Wait()
		m := l.members[0]
		m.mu.Lock()
		if len(m.jobs) > maxCatchUps+2 {
			t.Errorf("%d rounds are being signed", len(m.jobs))
		}
		m.mu.Unlock()
		l.start(0, 1, 2)
		l.expect(0, present()+1, present()+1)
		// An old round that shares the latest's place is served, and displaces nothing.
		l.expect(0, present()-keptRounds, present()-keptRounds)
		l.kill(1)
		l.expect(0, present(), present())
	})
}

// drandRound reads an answer without our types, for drand's verifier.
type drandRound struct {
	Round                 uint64
	Signature, Randomness coin.Hex
}

func (r drandRound) GetRound() uint64             { return r.Round }
func (r drandRound) GetSignature() []byte         { return r.Signature }
func (r drandRound) GetPreviousSignature() []byte { return nil }

func TestDrandVerifiesRoundsServedOverHTTP(t *testing.T) {
	group := must(dealer.Deal(3, 3, 2, period))
	var servers []*httptest.Server
	var urls []string
	for range group.Members() {
		server := httptest.NewUnstartedServer(nil)
		servers, urls = append(servers, server), append(urls, "http://"+server.Listener.Addr().String())
	}
	for i, server := range servers {
		config := ConfigOf(group, i)
		config.Peers = urls
		m := must(Start(t.Context(), config, coin.NewPoller(), quiet))
		server.Config.Handler = m.Handler()
		server.Start()
		t.Cleanup(server.Close)
		t.Cleanup(m.Wait)
	}
	get := func(url string, into any) {
		t.Helper()
		if err := coin.NewPoller().Get(t.Context(), url, into); err != nil {
			t.Fatal(url, err)
		}
	}
	var info struct {
		Key            coin.Hex `json:"public_key"`
		SchemeID, Hash string
	}
	get(urls[0]+"/info", &info)
	verifier := must(drand.SchemeFromName(info.SchemeID))
	key := verifier.KeyGroup.Point()
	if err := key.UnmarshalBinary(info.Key); err != nil {
		t.Fatal(err)
	}
	for i, path := range []string{"/public/latest", "/public/1", fmt.Sprintf("/%s/public/%d", info.Hash, present())} {
		var round drandRound
		get(urls[i]+path, &round)
		if err := verifier.VerifyBeacon(round, key); err != nil || string(round.Randomness) != string(drand.RandomnessFromSignature(round.Signature)) {
			t.Errorf("%s: drand refuses %+v: %v", path, round, err)
		}
		if round.Round++; verifier.VerifyBeacon(round, key) == nil {
			t.Errorf("%s: drand accepts it as the next round too", path)
		}
	}
}
