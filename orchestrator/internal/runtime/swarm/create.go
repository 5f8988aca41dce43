package swarm

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"time"

	cerrdefs "github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/mount"
	"github.com/docker/docker/api/types/network"
	"github.com/docker/docker/api/types/swarm"

	"github.com/tanglenet/tanglenet/deploy/image"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/docker"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/hub/control"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/infra"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/agent"
	"github.com/tanglenet/tanglenet/orchestrator/internal/runtime/swarm/gateway"
)

const (
	// Label holds the testnet's name on all that it makes. It is not docker.Label, so
	// that neither runtime takes the other's containers for its own.
	Label = "tanglenet.swarm"
	// labelInstance tells apart two attempts to use one name.
	labelInstance = "tanglenet.swarm.instance"

	attachAttempts = 4
	subnetTimeout  = 10 * time.Second
)

var notInNames = regexp.MustCompile(`[^A-Za-z0-9-]`)

// attachFailure matches both steps of an attachment: asking the manager, and waiting
// for the address. Each has a timeout, which a busy engine can miss.
var attachFailure = regexp.MustCompile(`Could not attach to network|attaching to network failed`)

// objectName names a testnet's secret, network and service, which must be valid
// DNS labels. The hash separates testnet names that would map to the same label.
func objectName(testnet string) string {
	sum := sha256.Sum256([]byte(testnet))
	return fmt.Sprintf("tanglenet-%.32s-%x", notInNames.ReplaceAllString(testnet, "-"), sum[:4])
}

func (t *testnet) annotations() swarm.Annotations {
	labels := docker.Self().Labels()
	labels[Label], labels[labelInstance] = t.name, t.instance
	return swarm.Annotations{Name: objectName(t.name), Labels: labels}
}

// uninterrupted ignores cancellation once the call has begun. The engine would complete
// an interrupted call anyway, perhaps after the clean-up had missed it.
func uninterrupted[T any](ctx context.Context, call func(context.Context) (T, error)) (made T, err error) {
	if err := ctx.Err(); err != nil {
		return made, err
	}
	ctx, cancel := docker.Detach(ctx)
	defer cancel()
	return call(ctx)
}

// claim makes the secret. Secret names are unique, so this reserves the testnet's name.
func (t *testnet) claim(ctx context.Context) (id string, err error) {
	t.claimed = true
	made, err := uninterrupted(ctx, func(ctx context.Context) (swarm.SecretCreateResponse, error) {
		return t.cli.SecretCreate(ctx, swarm.SecretSpec{Annotations: t.annotations(), Data: []byte(t.secret)})
	})
	if cerrdefs.IsConflict(err) {
		return "", fmt.Errorf("testnet %q: %w on the Swarm: remove that testnet with `tanglenet down --name %[1]s`, or choose another name", t.name, infra.ErrNameInUse)
	} else if err != nil {
		return "", fmt.Errorf("create the testnet's secret: %w", err)
	}
	return made.ID, nil
}

// createNetwork leaves the subnet to Swarm, which knows what is free, and checks
// its size: tasks without an address would wait for ever.
func (t *testnet) createNetwork(ctx context.Context, addresses int) (id string, err error) {
	a := t.annotations()
	made, err := uninterrupted(ctx, func(ctx context.Context) (network.CreateResponse, error) {
		return t.cli.NetworkCreate(ctx, a.Name, network.CreateOptions{Driver: "overlay", Attachable: true, Internal: true, Labels: a.Labels})
	})
	if err != nil {
		return "", fmt.Errorf("create the overlay network: %w", err)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, subnetTimeout, errors.New("the Swarm has no subnet left for an overlay network: remove unused ones"))
	defer cancel()
	return made.ID, poll(ctx, func() (bool, error) {
		info, err := t.cli.NetworkInspect(ctx, made.ID, network.InspectOptions{})
		if err != nil || len(info.IPAM.Config) == 0 {
			return false, err
		}
		subnet, err := netip.ParsePrefix(info.IPAM.Config[0].Subnet)
		// The first two addresses and the last are the network's own.
		if room := 1<<min(32-subnet.Bits(), 30) - 3; err == nil && room < addresses {
			err = fmt.Errorf("the testnet needs %d addresses, and the Swarm's subnets have %d: use fewer nodes, or a Swarm with a shorter --default-addr-pool-mask-length", addresses, room)
		}
		return true, err
	})
}

// createService makes one service for all hosts, as Swarm spreads each service evenly.
func (t *testnet) createService(ctx context.Context, hosts int, img delivery, networkID, secretID string) error {
	a := t.annotations()
	spec := swarm.ServiceSpec{
		Annotations: a,
		Mode:        swarm.ServiceMode{Replicated: &swarm.ReplicatedService{Replicas: new(uint64(hosts))}},
		// A virtual IP would need IPVS, and nothing here uses one.
		EndpointSpec: &swarm.EndpointSpec{Mode: swarm.ResolutionModeDNSRR},
		TaskTemplate: swarm.TaskSpec{
			Networks:      []swarm.NetworkAttachmentConfig{{Target: networkID}},
			RestartPolicy: &swarm.RestartPolicy{Condition: swarm.RestartPolicyConditionNone},
			Placement:     &swarm.Placement{Constraints: []string{"node.labels." + optOutLabel + "!=" + optOut}},
			ContainerSpec: &swarm.ContainerSpec{
				Image: img.ref, Command: []string{image.Path(string(infra.Tanglenet)), agent.Command},
				ReadOnly: true, CapabilityDrop: []string{"ALL"}, Privileges: &swarm.Privileges{NoNewPrivileges: true},
				StopGracePeriod: new(time.Second),
				Mounts: []mount.Mount{
					// An anonymous volume is removed with its task.
					{Type: mount.TypeVolume, Target: agent.DataRoot},
					{Type: mount.TypeTmpfs, Target: "/tmp", TmpfsOptions: &mount.TmpfsOptions{SizeBytes: 64 << 20}},
				},
				Secrets: []*swarm.SecretReference{{
					SecretID: secretID, SecretName: a.Name,
					File: &swarm.SecretReferenceFileTarget{Name: agent.SecretFile, UID: "0", GID: "0", Mode: 0o400},
				}},
			},
		},
	}
	made, err := uninterrupted(ctx, func(ctx context.Context) (swarm.ServiceCreateResponse, error) {
		return t.cli.ServiceCreate(ctx, spec, swarm.ServiceCreateOptions{EncodedRegistryAuth: img.auth})
	})
	if err != nil {
		return fmt.Errorf("create the service: %w", err)
	}
	t.service = made.ID
	return nil
}

func (t *testnet) runGateway(ctx context.Context, imageID, networkID string) (id string, err error) {
	a := t.annotations()
	config, hostConfig := docker.Confined(imageID, image.Path(string(infra.Tanglenet)), []string{gateway.Command}, []string{gateway.EnvDigest + "=" + control.Digest(t.secret)}, a.Labels)
	docker.Publish(config, hostConfig, gateway.Port)
	made, err := t.cli.ContainerCreate(ctx, config, hostConfig, nil, nil, a.Name+"-gateway")
	if err != nil {
		return "", err
	}
	if err = t.cli.NetworkConnect(ctx, networkID, made.ID, nil); err == nil {
		err = t.cli.ContainerStart(ctx, made.ID, container.StartOptions{})
	}
	if err != nil {
		return "", errors.Join(err, t.cli.ContainerRemove(ctx, made.ID, container.RemoveOptions{Force: true}))
	}
	return made.ID, nil
}

func (t *testnet) startGateway(ctx context.Context, imageID, networkID string) (err error) {
	for range attachAttempts {
		t.gatewayID, err = uninterrupted(ctx, func(ctx context.Context) (string, error) {
			return t.runGateway(ctx, imageID, networkID)
		})
		// The engine remembers a failed attachment, so the next try needs a new container.
		if err == nil || !attachFailure.MatchString(err.Error()) {
			break
		}
	}
	if err != nil {
		return fmt.Errorf("start the gateway: %w", err)
	}
	addr, err := docker.AwaitPublished(ctx, t.cli, t.gatewayID, gateway.Port)
	if err != nil {
		return fmt.Errorf("start the gateway: %w", err)
	}
	t.gateway = control.NewClient("the gateway", "http://"+addr+"/"+t.secret)
	return nil
}

// poll asks until it is done or fails, or the context ends.
func poll(ctx context.Context, ask func() (done bool, err error)) error {
	for pause := 20 * time.Millisecond; ; pause = min(pause*3/2, 200*time.Millisecond) {
		done, err := ask()
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		} else if done || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}
