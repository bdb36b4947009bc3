package wire

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"iogateway/adapters/onewire/internal/ownet"
	"iogateway/adapters/onewire/internal/rom"
	"iogateway/internal/driver/link"
)

// HubFamily is that of the DS2409, which has two branches of its own.
const HubFamily = 0x1F

// Chips implements Wire. It also finds those behind hubs, and remembers the way to each.
func (o *Owserver) Chips(ctx context.Context) (found []rom.ID, err error) {
	branches := map[rom.ID]string{}
	for unsearched := []string{""}; len(unsearched) > 0; unsearched = unsearched[1:] {
		branch := unsearched[0]
		ids, err := o.listChips(ctx, branch)
		if err != nil && (branch == "" || link.IsLost(err)) {
			return nil, err
		}
		// A branch may also show the chips on the way to it.
		for _, id := range ids {
			if _, seen := branches[id]; seen {
				continue
			}
			branches[id], found = branch, append(found, id)
			if hub := branch + "/" + id.String(); id.Family() == HubFamily {
				unsearched = append(unsearched, hub+"/main", hub+"/aux")
			}
		}
	}
	maps.DeleteFunc(branches, func(_ rom.ID, branch string) bool { return branch == "" })
	o.branches = branches
	return found, nil
}

// Alarms implements Wire.
func (o *Owserver) Alarms(ctx context.Context, among []rom.ID) (alarmed []rom.ID, err error) {
	var searched []string
	for _, id := range among {
		if branch := o.branches[id]; !slices.Contains(searched, branch) {
			searched = append(searched, branch)
			ids, err := o.listChips(ctx, branch+"/alarm")
			if err != nil {
				return nil, err
			}
			alarmed = append(alarmed, ids...)
		}
	}
	return alarmed, nil
}

// listChips asks for addresses, since a chip with an alias is otherwise listed under that. Old servers have no such directory.
func (o *Owserver) listChips(ctx context.Context, directory string) ([]rom.ID, error) {
	entries, err := o.List(ctx, Uncached+"/unaliased"+directory)
	if errors.Is(err, ErrNotFound) || errors.Is(err, ownet.NotDirectory) {
		entries, err = o.List(ctx, Uncached+directory)
	}
	return chipsAmong(entries), err
}

// locate leads a path that starts with a chip through the hubs before that chip.
func (o *Owserver) locate(path string) string {
	rest := strings.TrimPrefix(path, Uncached)
	address, file, _ := strings.Cut(strings.TrimPrefix(rest, "/"), "/")
	id, err := rom.Parse(address)
	if err != nil || o.branches[id] == "" {
		return path
	}
	if file == Converted {
		file = Measured // a conversion of all at once does not reach past a hub
	}
	return strings.TrimSuffix(path, rest) + o.branches[id] + "/" + address + "/" + file
}
