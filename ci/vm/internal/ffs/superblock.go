package ffs

const (
	plainMagic      = 0x19540119
	attributesMagic = 0x19012038
)

// A superblock is NetBSD's struct fs. The blank fields are FFSv1's, the kernel's
// own, or those of features that an image does not have.
type superblock struct {
	_                                  [2]int32
	CopyAt, HeaderAt, InodesAt, DataAt int32
	_                                  [5]int32
	Groups                             int32

	BlockSize, FragmentSize, BlockFragments int32
	ReservedPercent                         int32 // for root
	_                                       [2]int32

	BlockMask, FragmentMask, BlockShift, FragmentShift int32

	MaxContiguous  int32
	MaxGroupBlocks int32 // that one file takes before it moves on to another group

	BlockFragmentsShift, FragmentSectorsShift int32

	Size                        int32 // of the superblock
	_                           [2]int32
	BlockPointers, BlockInodes  int32
	_                           [8]int32
	CountsSize, HeaderSize      int32
	_                           [5]int32
	GroupInodes, GroupFragments int32
	_                           [17]byte
	Clean                       byte
	_                           byte
	OldFlags                    byte
	_                           [648]byte
	MaxBlockSize                int32
	_                           [136]byte
	Offset                      int64 // of the superblock, in bytes
	Totals                      counts[int64]
	_                           [4]int64
	Time                        int64

	Fragments, DataFragments, CountsAt int64

	_                               [92]byte
	ExpectedFileSize, ExpectedFiles int32 // the latter in one directory
	_                               [29]int32
	InlineTarget                    int32
	_                               int32
	MaxFileSize                     int64
	InBlockMask, InFragmentMask     int64
	_                               [5]int32
	Magic                           int32
}

func (f Format) superblock(totals counts[int64]) []byte {
	const newLayout, p = 0x80, blockPointers
	s := superblock{
		CopyAt: copyAt, HeaderAt: headerAt, InodesAt: inodesAt, DataAt: dataAt, CountsAt: countsAt, Offset: superblockAt * fragmentSize,
		Size: fragmentSize, CountsSize: int32(f.countFragments() * fragmentSize), HeaderSize: int32(roundUp(bitmapsEnd, fragmentSize)),

		BlockSize: blockSize, BlockShift: blockShift, BlockMask: -blockSize, InBlockMask: blockSize - 1, MaxBlockSize: blockSize,
		FragmentSize: fragmentSize, FragmentShift: fragmentShift, FragmentMask: -fragmentSize, InFragmentMask: fragmentSize - 1,
		BlockFragments: blockFragments, BlockFragmentsShift: blockShift - fragmentShift, FragmentSectorsShift: fragmentShift - 9,
		BlockPointers: blockPointers, BlockInodes: blockInodes, InlineTarget: inlineTarget,
		MaxFileSize: (directBlocks+p+p*p+p*p*p)*blockSize - 1,

		Groups: int32(f.groups()), GroupInodes: groupInodes, GroupFragments: groupFragments, Fragments: f.fragments(),
		DataFragments: f.fragments() - copyAt - f.groups()*(dataAt-copyAt) - f.countFragments(), Totals: totals,

		ReservedPercent: 5, MaxContiguous: 1, MaxGroupBlocks: blockPointers, ExpectedFileSize: 16 << 10, ExpectedFiles: 64,
		Clean: 1, OldFlags: newLayout, Time: epoch, Magic: plainMagic,
	}
	if f.ExtendedAttributes {
		s.Magic = attributesMagic
	}
	return encode(make([]byte, 0, fragmentSize), s)
}
