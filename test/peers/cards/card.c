// A Vulkan driver that shows SwiftShader as a card on PCI bus BUS, and writes to $CARD_LOG whenever it is opened.
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetPhysicalDeviceProperties2 realProperties;
static PFN_vkEnumerateDeviceExtensionProperties realExtensions;
static PFN_vkCreateDevice realCreateDevice;

static void *swiftshader(const char *name) { return dlsym(dlopen(SWIFTSHADER, RTLD_NOW), name); }

static void properties(VkPhysicalDevice card, VkPhysicalDeviceProperties2 *all) {
  realProperties(card, all);
  for (VkBaseOutStructure *part = all->pNext; part; part = part->pNext) {
    if (part->sType != VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PCI_BUS_INFO_PROPERTIES_EXT) continue;
    VkPhysicalDevicePCIBusInfoPropertiesEXT *place = (void *)part;
    place->pciDomain = place->pciDevice = place->pciFunction = 0;
    place->pciBus = BUS;
  }
}

static VkResult extensions(VkPhysicalDevice card, const char *layer, uint32_t *count, VkExtensionProperties *list) {
  if (list) --*count;
  VkResult result = realExtensions(card, layer, count, list);
  if (list) list[*count] = (VkExtensionProperties){VK_EXT_PCI_BUS_INFO_EXTENSION_NAME, 2};
  ++*count;
  return result;
}

static VkResult createDevice(VkPhysicalDevice card, const VkDeviceCreateInfo *info, const VkAllocationCallbacks *memory,
                             VkDevice *device) {
  FILE *log = fopen(getenv("CARD_LOG"), "a");
  fprintf(log, "%02x\n", BUS);
  fclose(log);
  return realCreateDevice(card, info, memory, device);
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
  if (*version > 5) *version = 5;
  return ((VkResult(*)(uint32_t *))swiftshader("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
  void *real = ((PFN_vkGetInstanceProcAddr)swiftshader("vk_icdGetInstanceProcAddr"))(instance, name);
  if (!real) return NULL;
  if (!strcmp(name, "vkGetPhysicalDeviceProperties2")) return realProperties = real, (void *)properties;
  if (!strcmp(name, "vkEnumerateDeviceExtensionProperties")) return realExtensions = real, (void *)extensions;
  if (!strcmp(name, "vkCreateDevice")) return realCreateDevice = real, (void *)createDevice;
  return real;
}
