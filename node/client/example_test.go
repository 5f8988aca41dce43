package client_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/tanglenet/tanglenet/node/client"
	"github.com/tanglenet/tanglenet/node/config"
)

// This pays from an output of the genesis, and waits for the confirmation.
func Example() {
	alice, bob := config.KeyFromSeed([32]byte{1}), config.KeyFromSeed([32]byte{2})
	url, stop := startNode(config.Grant{Owner: alice.Public(), Amount: 100, Count: 1})
	defer stop()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	node := client.New(url)
	status, err := node.Status(ctx)
	check(err)
	events, err := node.Events(ctx, status.Stream, status.LastEvent)
	check(err)
	defer events.Close()

	tx := client.Sign(status.Network, 0,
		[]client.Spend{{Output: client.OutputID{Transaction: status.GenesisTransaction}, Key: alice}},
		[]client.Output{{Owner: bob.Public(), Amount: 30}, {Owner: alice.Public(), Amount: 70}})
	_, err = node.Submit(ctx, tx)
	check(err)
	for {
		e, err := events.Next()
		check(err)
		if e.Kind == client.EventTransactionConfirmed && e.ID == tx.ID() {
			break
		}
	}

	paid, err := node.Output(ctx, tx.OutputID(0))
	check(err)
	fmt.Println(paid.Amount, paid.Owner == bob.Public(), paid.Confirmed)
	_, err = node.Block(ctx, client.ID{1})
	fmt.Println(client.Refusal(err))
	// Output:
	// 30 true true
	// not_found true
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}
