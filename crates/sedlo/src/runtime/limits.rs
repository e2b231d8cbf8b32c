//! What Linux says of the memory that this process may still take. Elsewhere nothing is known.

use std::path::Path;

/// A version of control groups: its file system, and the names of a group's limit, its usage, and
/// the part of that which is page cache.
struct Version {
    file_system: &'static str,
    limit: &'static str,
    usage: &'static str,
    cache: [&'static str; 2],
}

const V1: Version = Version {
    file_system: "cgroup",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_inactive_file ", "total_active_file "],
};
const V2: Version = Version {
    file_system: "cgroup2",
    limit: "memory.max",
    usage: "memory.current",
    cache: ["inactive_file ", "active_file "],
};

/// The system whose `proc` and `sys` lie in this folder. Sizes are in bytes.
#[derive(Clone, Copy)]
pub(super) struct System<'a>(&'a Path);

fn read(path: &Path) -> String {
    String::from_utf8_lossy(&std::fs::read(path).unwrap_or_default()).into_owned()
}

/// The number after a line's `label`. There is none if the line says `max` or `unlimited`.
fn number(text: &str, label: &str) -> Option<f64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

impl System<'_> {
    pub(super) fn this() -> Self {
        Self(Path::new("/"))
    }

    fn read(self, path: &str) -> String {
        read(&self.0.join(path))
    }

    /// The machine's free memory.
    pub(super) fn available(self) -> Option<f64> {
        number(&self.read("proc/meminfo"), "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes)
    }

    /// What `ulimit -v` and `ulimit -d` leave.
    pub(super) fn address_space(self) -> Option<f64> {
        let limits = self.read("proc/self/limits");
        let left = |(limit, usage)| {
            let limit = number(&limits, limit)?;
            Some(limit - 1024.0 * number(&self.read("proc/self/status"), usage).unwrap_or(0.0))
        };
        let kinds = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
        kinds.into_iter().filter_map(left).reduce(f64::min)
    }

    /// The least that is left in the process's control group, or in any group around that.
    pub(super) fn control_groups(self) -> Option<f64> {
        let (groups, mounts) = (self.read("proc/self/cgroup"), self.read("proc/self/mountinfo"));
        let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
        let left = |group: &str, mount: &str| {
            let (controllers, path) = group.split_once(':')?.1.split_once(':')?;
            let (place, kind) = mount.split_once(" - ")?;
            let (mut place, mut kind) = (place.split(' ').skip(3), kind.split(' '));
            let (root, point) = (place.next()?, place.next()?);
            let (file_system, options) = (kind.next()?, kind.nth(1)?);
            let version = match controllers {
                "" => V2,
                _ => (has_memory(controllers) && has_memory(options)).then_some(V1)?,
            };
            // A container may see its own group, or one around it, as the root of the mount.
            let inside = Path::new(path).strip_prefix(root).unwrap_or(Path::new(""));
            let point = self.0.join(point.trim_start_matches('/'));
            let folders = inside.ancestors().filter(|_| file_system == version.file_system);
            folders.filter_map(|folder| version.left_in(&point.join(folder))).reduce(f64::min)
        };
        let pairs = groups.lines().flat_map(|group| mounts.lines().map(move |each| (group, each)));
        pairs.filter_map(|(group, mount)| left(group, mount)).reduce(f64::min)
    }

    /// The size of the processor's last cache.
    pub(super) fn cache(self) -> Option<f64> {
        let size = self.read("sys/devices/system/cpu/cpu0/cache/index3/size");
        number(size.trim_end().strip_suffix('K')?, "").map(|kilobytes| 1024.0 * kilobytes)
    }
}

impl Version {
    /// Page cache counts as usage, but the kernel gives it up before it kills anything.
    fn left_in(&self, group: &Path) -> Option<f64> {
        let limit = number(&read(&group.join(self.limit)), "")?;
        let usage = number(&read(&group.join(self.usage)), "").unwrap_or(0.0);
        let statistics = read(&group.join("memory.stat"));
        let cache: f64 = self.cache.iter().filter_map(|label| number(&statistics, label)).sum();
        Some(limit - (usage - cache).max(0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MOUNTS: &str = "36 27 0:32 / /sys/fs/cgroup rw - tmpfs tmpfs rw\n\
        37 36 0:33 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
        40 36 0:36 / /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory\n\
        46 36 0:42 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n";

    fn ask(files: &[(&str, &str)], question: fn(System) -> Option<f64>) -> Option<f64> {
        let root = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        question(System(root.path()))
    }

    #[test]
    fn the_tightest_of_nested_groups_counts_without_its_page_cache() {
        let second = [
            ("proc/self/cgroup", "0::/jobs/7/step\n"),
            ("proc/self/mountinfo", MOUNTS),
            ("sys/fs/cgroup/unified/jobs/7/step/memory.max", "max\n"),
            ("sys/fs/cgroup/unified/jobs/7/memory.max", "900\n"),
            ("sys/fs/cgroup/unified/jobs/memory.max", "1000\n"),
            ("sys/fs/cgroup/unified/jobs/memory.current", "700\n"),
            ("sys/fs/cgroup/unified/jobs/memory.stat", "inactive_file 150\nactive_file 50\n"),
            ("sys/fs/cgroup/unified/others/memory.max", "1\n"),
        ];
        assert_eq!(ask(&second, |system| system.control_groups()), Some(500.0));
        let first = [
            ("proc/self/cgroup", "4:memory:/jobs/7\n1:cpu:/others\n0::/\n"),
            ("proc/self/mountinfo", MOUNTS),
            ("sys/fs/cgroup/memory/jobs/7/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/jobs/memory.limit_in_bytes", "800\n"),
            ("sys/fs/cgroup/memory/jobs/memory.usage_in_bytes", "300\n"),
            ("sys/fs/cgroup/memory/jobs/memory.stat", "inactive_file 1\ntotal_inactive_file 100\n"),
            ("sys/fs/cgroup/memory/others/memory.limit_in_bytes", "1\n"),
        ];
        assert_eq!(ask(&first, |system| system.control_groups()), Some(600.0));
    }

    #[test]
    fn a_container_sees_its_group_as_the_root() {
        let files = [
            ("proc/self/cgroup", "4:memory:/docker/a1/job\n"),
            ("proc/self/mountinfo", "9 8 0:3 /docker/a1 /cg ro - cgroup cgroup rw,memory\n"),
            ("cg/memory.limit_in_bytes", "800\n"),
            ("cg/job/memory.limit_in_bytes", "300\n"),
        ];
        assert_eq!(ask(&files, |system| system.control_groups()), Some(300.0));
        assert_eq!(ask(&files[..3], |system| system.control_groups()), Some(800.0));
        assert_eq!(ask(&[], |system| system.control_groups()), None);
    }

    #[test]
    fn address_space_in_use_is_taken_off() {
        let limits =
            "Max data size   unlimited  unlimited  bytes\nMax address space  9216  unlimited";
        let files = [("proc/self/limits", limits), ("proc/self/status", "VmSize:\t 4 kB\n")];
        assert_eq!(ask(&files, |system| system.address_space()), Some(5120.0));
        assert_eq!(ask(&files[1..], |system| system.address_space()), None);
    }
}
