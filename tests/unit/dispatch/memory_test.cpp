#include "support/memory.hpp"

#include <fstream>

#include "store/folder.hpp"
#include "support.hpp"

namespace stipple::test {
namespace {

TEST(MemoryLimit, IsTheLeastOfTheCgroupsAboveAProcessInEitherVersion) {
  const std::filesystem::path root = std::filesystem::temp_directory_path() / ("stipple-" + unique_name());
  const auto put = [&](const std::string& path, const char* text) {
    std::filesystem::create_directories((root / path).parent_path());
    std::ofstream(root / path) << text;
  };
  put("proc/self/cgroup", "0::/job/step\n");
  put("sys/fs/cgroup/job/step/memory.max", "max\n");
  put("sys/fs/cgroup/job/memory.max", "3000000\n");
  EXPECT_EQ(MemoryLimit::find(root).bytes, 3e6);
  put("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/job\n0::/\n");
  put("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "2000000\n");
  put("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1000000\n");
  EXPECT_EQ(MemoryLimit::find(root).bytes, 2e6);
  EXPECT_EQ(MemoryLimit::find(root).origin, "its cgroup");
  std::filesystem::remove_all(root);
}

}  // namespace
}  // namespace stipple::test
