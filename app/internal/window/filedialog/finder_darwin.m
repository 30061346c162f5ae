#import <Cocoa/Cocoa.h>
#import <objc/runtime.h>
#include "_cgo_export.h"

static BOOL openFile(id delegate, SEL selector, NSApplication *application, NSString *path) {
	documentOpened((char *)[path fileSystemRepresentation]);
	return YES;
}

// GLFW makes the application's delegate, and gives it no method for documents.
void acceptDocuments(void) {
	@autoreleasepool {
		// Otherwise a command, such as demo, would arrive as a document too.
		[[NSUserDefaults standardUserDefaults] registerDefaults:@{@"NSTreatUnknownArgumentsAsOpen": @"NO"}];
	}
	class_addMethod(objc_getClass("GLFWApplicationDelegate"), @selector(application:openFile:), (IMP)openFile, "c@:@@");
}
