; Installs for the current user, so it needs no administrator. build.py gives VERSION, BUNDLE, ICON
; and OUT. The library's data is elsewhere, and neither installing nor removing touches it.
Unicode true
!include MUI2.nsh
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\libdesk"
!define APP_PATH_KEY "Software\Microsoft\Windows\CurrentVersion\App Paths\libdesk.exe"

Name "libdesk"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\libdesk"
RequestExecutionLevel user
ManifestDPIAware true

!define MUI_ICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\libdesk-window.exe"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; A program that is running cannot be deleted.
!macro RemovePrograms
  again:
  ClearErrors
  Delete "$INSTDIR\libdesk-window.exe"
  Delete "$INSTDIR\libdesk.exe"
  IfErrors 0 removed
    MessageBox MB_RETRYCANCEL "libdesk is running. Close it first." /SD IDCANCEL IDRETRY again
    Abort
  removed:
  RMDir /r "$INSTDIR\_internal"
!macroend

Section "Install"
  !insertmacro RemovePrograms
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\libdesk.lnk" "$INSTDIR\libdesk-window.exe"
  ; A prompt in which "libdesk" is the command, with no change to the user's PATH.
  CreateShortcut "$SMPROGRAMS\libdesk command line.lnk" "$SYSDIR\cmd.exe" '/k set "PATH=$INSTDIR;%PATH%" && cd /d "%USERPROFILE%"'
  WriteRegStr HKCU "${APP_PATH_KEY}" "" "$INSTDIR\libdesk.exe"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayName" "libdesk"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayIcon" "$INSTDIR\libdesk-window.exe"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
SectionEnd

Section "Uninstall"
  !insertmacro RemovePrograms
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\libdesk.lnk"
  Delete "$SMPROGRAMS\libdesk command line.lnk"
  DeleteRegKey HKCU "${APP_PATH_KEY}"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
SectionEnd
