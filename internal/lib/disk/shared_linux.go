package disk

import "golang.org/x/sys/unix"

// Shared reports whether path is on a file system that other machines may have mounted too.
func Shared(path string) bool {
	var stat unix.Statfs_t
	return unix.Statfs(path, &stat) == nil && sharedTypes[uint32(stat.Type)]
}

// InMemory reports whether the files at path take up memory, and not a disk.
func InMemory(path string) bool {
	var stat unix.Statfs_t
	return unix.Statfs(path, &stat) == nil && (stat.Type == unix.TMPFS_MAGIC || uint32(stat.Type) == unix.RAMFS_MAGIC)
}

// sharedTypes holds the numbers by which statfs names network and cluster file systems.
var sharedTypes = map[uint32]bool{
	unix.NFS_SUPER_MAGIC:   true,
	unix.SMB_SUPER_MAGIC:   true,
	unix.SMB2_SUPER_MAGIC:  true,
	unix.CIFS_SUPER_MAGIC:  true,
	unix.CEPH_SUPER_MAGIC:  true,
	unix.AFS_SUPER_MAGIC:   true,
	unix.AFS_FS_MAGIC:      true,
	unix.OCFS2_SUPER_MAGIC: true,
	unix.V9FS_MAGIC:        true,
	unix.FUSE_SUPER_MAGIC:  true, // sshfs, GlusterFS, mounted buckets, and a virtual machine's view of its host
	0x0bd00bd0:             true, // Lustre
	0x47504653:             true, // GPFS
	0x19830326:             true, // BeeGFS
	0xaad7aaea:             true, // PanFS
	0x01161970:             true, // GFS2
	0x20030528:             true, // OrangeFS
	0x18031977:             true, // WekaFS
}
